import { err } from 'express-webdyne'

export interface Task {
  id: number
  title: string
  done: boolean
}

const MAX_TASKS = 500

// A module runs once for the whole site, so every page sees this list. It lasts until the server stops.
const tasks = new Map<number, Task>()
let lastId = 0

const cleaned = (title: unknown): string =>
  String(title ?? '')
    .trim()
    .slice(0, 200) || err('A task needs a title', 400)

export function addTask(title: unknown): Task {
  if (tasks.size >= MAX_TASKS) err(`The list is full, at ${MAX_TASKS} tasks`, 409)
  const task = { id: ++lastId, title: cleaned(title), done: false }
  tasks.set(task.id, task)
  return task
}

export const findTasks = (words = ''): Task[] =>
  [...tasks.values()].filter(({ title }) => title.toLowerCase().includes(words.trim().toLowerCase()))

export const taskOf = (id: unknown): Task => tasks.get(Number(id)) ?? err('There is no such task', 404)

export function renameTask(task: Task, title: unknown): void {
  task.title = cleaned(title)
}

export function removeTask(task: Task): void {
  tasks.delete(task.id)
}

for (const title of [
  'Start the sample site',
  'Edit pages/index.psp',
  'Make a mistake, and read the error',
  'Add a page of your own',
])
  addTask(title)
taskOf(1).done = true
