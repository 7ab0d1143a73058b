import { percentDecode } from '../request/fields.ts'

export const MASK = '********'

const SECRET_PART =
  /pass(?!enger)|secret|token|cookie|credential|session|private|signature|authoriz|authoris|authentic|bearer|[cx]srf|jwt|(?:api|access)key/
const SECRET_WORD =
  /^(?:o?auth|creds?|(?!(?:mon|tur|hoc)key)\w*keys?|\w*pwd?|pin|t?otp|sid|sess|sig|salt|hash|dsn|cert|pat|ssn|iban|card|cc|cv[cv]|webhook)$/

/** Whether the name of a parameter, header, variable or option suggests that its value is secret. */
export function isSecretName(name: string): boolean {
  const spaced = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase()
  return SECRET_PART.test(spaced) || spaced.split(/[^a-z]+/).some((word) => SECRET_WORD.test(word))
}

/** A private key, a JSON Web Token, or the value of an `Authorization` header. */
const SECRET_VALUE = /PRIVATE KEY-----|(?<![\w-])eyJ[\w-]{8,}\.[\w-]+\.|^(?:Bearer|Basic) [\w+/=.~-]+$/
const URL_CREDENTIALS = /(?<=:\/\/)(?:[^\s/]{1,500}|[^\s/:@]{0,100}:(?:(?!:\/\/)[^\s@]){1,500})(?=@)/g
/** `name=` in a query or a connection string, and `"name":` in JSON. */
const PAIR_START = /(?<![\w%.[\]+-])([\w%.[\]+-]+)(?:=|"\s*:\s*)/g
const PAIR_VALUE = /"(?:[^"\\]|\\.)*"?|'[^']*'?|[^&;]*/y

function maskPairs(text: string, isSecret: (name: string) => boolean): string {
  let masked = ''
  let copied = 0
  for (const { 0: start, 1: name, index } of text.matchAll(PAIR_START)) {
    if (index < copied || !isSecret(percentDecode(name.replaceAll('+', ' ')))) continue
    PAIR_VALUE.lastIndex = index + start.length
    masked += text.slice(copied, PAIR_VALUE.lastIndex) + MASK
    PAIR_VALUE.test(text)
    copied = PAIR_VALUE.lastIndex
  }
  return masked + text.slice(copied)
}

/** The text without the secrets inside it, such as a URL's password or the token in its query. */
export function maskText(text: string, isSecret: (name: string) => boolean): string {
  if (SECRET_VALUE.test(text)) return MASK
  const masked = maskPairs(text.replace(URL_CREDENTIALS, MASK), isSecret)
  // A URL inside a query is encoded once more.
  return masked.replace(/[^&=?]+/g, (part) => {
    const plain = percentDecode(part)
    return maskPairs(plain.replace(URL_CREDENTIALS, MASK), isSecret) === plain ? part : MASK
  })
}
