export interface Note {
  text: string
  at: Date
}

const MAX_NOTES = 50

// A module runs once and is shared by all pages. These last until the server stops, or this file is saved.
const notes: Note[] = []

export const allNotes = (): readonly Note[] => notes

export function addNote(text: string): void {
  notes.unshift({ text, at: new Date() })
  notes.splice(MAX_NOTES)
}
