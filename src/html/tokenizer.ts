import { Tokenizer, type TokenizerCallbacks } from 'htmlparser2'

const ignore = (): void => {}

/** htmlparser2's tokenizer, with only the callbacks that the caller needs. Entities are left as they are. */
export function createTokenizer(callbacks: Partial<TokenizerCallbacks>): Tokenizer {
  return new Tokenizer(
    { decodeEntities: false },
    {
      onattribdata: ignore,
      onattribentity: ignore,
      onattribend: ignore,
      onattribname: ignore,
      oncdata: ignore,
      onclosetag: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onopentagend: ignore,
      onopentagname: ignore,
      onprocessinginstruction: ignore,
      onselfclosingtag: ignore,
      ontext: ignore,
      ontextentity: ignore,
      ...callbacks,
    },
  )
}
