import { z } from 'zod'

export interface Note {
  id: number
  text: string
  created: Date
}

export const NoteForm = z.object({
  text: z.string().trim().min(1, 'Write something.').max(200, 'Keep it to 200 characters.'),
})
