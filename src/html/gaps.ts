/* Text with values in it is held as its literals: the pieces before, between and after the values. */

/** Stands for a value while the text around it is parsed. A noncharacter, so no real text holds it. */
export const GAP = '\uffff'

export const joinGaps = (literals: readonly string[]): string =>
  literals.map((literal) => literal.replaceAll(GAP, '\ufffd')).join(GAP)

export const countGaps = (text: string): number => text.split(GAP).length - 1

export const isWholeValue = (literals: readonly string[]): boolean =>
  literals.length === 2 && literals[0] === '' && literals[1] === ''
