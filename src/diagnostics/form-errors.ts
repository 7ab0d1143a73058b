import { WebDyneError } from './error.ts'

export const badChoice = () =>
  new WebDyneError('bad-choice', 'Each item of `values` must be text or a number', {
    hint: 'For values with labels, give a Map, as in `new Map(rows.map((row) => [row.id, row.name]))`.',
  })

export const badLabels = () =>
  new WebDyneError('bad-labels', '`labels` must be a map from each value to its label', {
    hint: "Write it as in `%{ s => 'Small', l => 'Large' }`, or give an object or a Map.",
  })
