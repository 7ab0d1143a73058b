export type ColumnKind = 'integer' | 'number' | 'boolean' | 'date' | 'timestamp' | 'json' | 'text' | 'other'

const KINDS: ReadonlyArray<[RegExp, ColumnKind]> = [
  [/\[\]$/, 'other'],
  [/^(?:(?:tiny|small|medium|big)?(?:int(?:eger|\d)?|serial))\b/, 'integer'],
  [/^(?:real|float\d?|double|numeric|decimal)\b/, 'number'],
  [/^bool(?:ean)?$/, 'boolean'],
  [/^date$/, 'date'],
  [/^(?:timestamp(?:tz)?|datetime)\b/, 'timestamp'],
  [/^jsonb?$/, 'json'],
  [/^(?:(?:ci)?text|n?(?:var)?char(?:acter)?|clob|string)\b|^$/, 'text'],
]

/** From a column's declared type, in either database. */
export function kindOf(type: string): ColumnKind {
  const name = type.toLowerCase()
  return KINDS.find(([pattern]) => pattern.test(name))?.[1] ?? 'other'
}
