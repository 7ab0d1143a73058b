import * as v from 'valibot'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'
import '../../../../src/extensions/i18n/index.ts'
import '../../../../src/extensions/validate/index.ts'
import type { Page } from '../../../../src/index.ts'

export async function before(self: Page): Promise<void> {
  const byZod = await self.validate(z.object({ age: z.string().transform(Number) }))
  expectTypeOf(byZod).toEqualTypeOf<{ age: number } | undefined>()
  const byValibot = await self.validate(v.object({ age: v.pipe(v.string(), v.transform(Number)) }))
  expectTypeOf(byValibot).toEqualTypeOf<{ age: number } | undefined>()
  expectTypeOf(self.language).toEqualTypeOf<string>()
  // @ts-expect-error A plain object is no schema.
  await self.validate({ age: z.number() })
}
