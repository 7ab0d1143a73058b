// What the TypeScript that stands for a page may use, as `$$`. Only this file's declarations are ever read.
// `any` stands for what cannot be known, and so is not checked. Arrays and promises are matched before the interfaces
// that they have, since TypeScript does that without comparing their members.

import type { Locals } from 'express'
import type { Html, Page } from '../../index.ts'

export type { Page }

// biome-ignore lint/suspicious/noExplicitAny: it is what turns checking off
export type Unchecked = any

/** Variables of any name. */
export type Open = { [name: string]: Unchecked }

type None = Record<never, never>
type Or<T, Otherwise> = [T] extends [never] ? Otherwise : T
type Known<T> = unknown extends T ? Unchecked : Awaited<T>
type Primitive = string | number | bigint | boolean | symbol | null | undefined

/** The result of `self.render(vars)`. It is invariant, so that a union keeps the variables of each render. */
export interface Rendered<Vars> extends Html {
  /** @deprecated It exists only for the type checker. */
  readonly $$vars?: (vars: Vars) => Vars
}

/** The variables that a value supplies. */
type Fields<T> = unknown extends T
  ? Open
  : // biome-ignore lint/suspicious/noConfusingVoidType: a hook may return nothing
    T extends Primitive | void | readonly unknown[]
    ? never
    : T extends ReadonlyMap<unknown, unknown>
      ? Open
      : [keyof T] extends [never]
        ? Open
        : T

/** The variables that a handler's result gives to the body of its tag. */
type Shown<T> = unknown extends T
  ? Open
  : T extends Promise<infer Item>
    ? Shown<Item>
    : T extends readonly (infer Item)[]
      ? Shown<Item>
      : T extends Primitive | Date | URL
        ? never
        : T extends Html
          ? T extends Rendered<infer Vars>
            ? [Vars] extends [undefined]
              ? None
              : Fields<Vars>
            : Open
          : T extends PromiseLike<infer Item> | Iterable<infer Item> | AsyncIterable<infer Item>
            ? Shown<Item>
            : Fields<T>

/** `Inner` hides `Outer`. Where its names are not known, it may hide any of them. */
type Over<Outer, Inner> = Inner extends unknown
  ? string extends keyof Inner
    ? { -readonly [Name in keyof Outer as Name]: Unchecked } & Inner & Open
    : { -readonly [Name in keyof Outer as Name extends keyof Inner ? never : Name]: Outer[Name] } & Inner
  : never

/** What `each` takes. */
export type List =
  Unchecked[] | (object & (Iterable<Unchecked> | AsyncIterable<Unchecked>)) | null | undefined | false | ''

type Item<T> = unknown extends T
  ? Unchecked
  : T extends readonly (infer Each)[]
    ? Known<Each>
    : T extends object & (Iterable<infer Each> | AsyncIterable<infer Each>)
      ? Known<Each>
      : never

/** The props in `Declared`, with the types that `Props` has for them. One that has a default is never undefined. */
export type PropsOf<Props, Declared, Defaulted> = unknown extends Props
  ? Declared
  : Props extends unknown
    ? {
        -readonly [Name in keyof Props as Name extends Exclude<keyof Declared, Defaulted> ? Name : never]: Props[Name]
      } & {
        -readonly [Name in keyof Props as Name extends Defaulted ? Name : never]-?: Exclude<Props[Name], undefined>
      } & { [Name in keyof Declared as Name extends keyof Props ? never : Name]: Unchecked }
    : never

/** A spread may give any of the props, and other attributes. */
export type Spread<Props> = { props: Partial<Props> & Open }

type Result<Fn> = Fn extends (...args: Unchecked) => infer Value ? Value : unknown

export declare const unchecked: Unchecked
export declare const text: string
export declare const open: Open
export declare const locals: Locals & { settings: Open }
export declare const errorVars: { status: number; message: string }

export declare function over<Outer, Inner>(outer: Outer, inner: Inner): Over<Outer, Inner>
export declare function fieldsOf<T>(value: T): Or<Fields<T>, None>
/** An empty list has no type of item, so nothing is known of its fields. */
export declare function itemOf<T extends List | PromiseLike<List>>(list: T): Or<Item<Awaited<T>>, Unchecked>
export declare function varsOf<Hook>(hook: Hook): Or<Fields<Awaited<Result<Hook>>>, None>
export declare function call<Param, Value>(
  handler: (self: Unchecked, param: Param, ...rest: Unchecked[]) => Value,
  param?: NoInfer<Param>,
): Or<Shown<Value>, Open>
/** An object may have more fields than its receiver knows of, which TypeScript allows only of one that is not a literal. */
export declare function map<const T>(fields: T): Writable<T>
type Writable<T> = { -readonly [Name in keyof T]: T[Name] extends readonly (infer Each)[] ? Each[] : T[Name] }
/** TypeScript would place a fault inside a list or a map, which may have no place in the page. */
export declare function whole<T>(value: T): T
export declare function awaited<T>(value: T): Awaited<T>
