import type { Page } from 'express-webdyne'

export interface Product {
  code: string
  name: string
  origin: string
  cents: number
  stock: number
}

const TEAS: Array<[name: string, origin: string, cents: number, stock: number]> = [
  ['Assam', 'Dibrugarh', 540, 30],
  ['Ceylon', 'Uva', 490, 24],
  ['Darjeeling', 'Kurseong', 920, 12],
  ['Dong Ding', 'Nantou', 1150, 8],
  ['Genmaicha', 'Shizuoka', 610, 20],
  ['Gyokuro', 'Uji', 1890, 2],
  ['Keemun', 'Anhui', 730, 15],
  ['Lapsang Souchong', 'Fujian', 680, 0],
  ['Longjing', 'Zhejiang', 1240, 10],
  ['Pu-erh', 'Yunnan', 990, 18],
  ['Rooibos', 'Cederberg', 420, 40],
  ['Sencha', 'Kagoshima', 760, 25],
  ['Silver Needle', 'Fujian', 1680, 6],
  ['Tieguanyin', 'Fujian', 870, 14],
]

/** The same SQL runs on SQLite and on PostgreSQL. */
export async function createTables(sql: Page['sql']): Promise<void> {
  await sql`
    create table if not exists products (
      code varchar(40) primary key check (code <> ''),
      name varchar(80) not null check (name <> ''),
      origin varchar(80) not null,
      cents integer not null check (cents >= 0),
      stock integer not null check (stock >= 0)
    );
    create table if not exists orders (
      id text primary key, name text not null, email text not null, address text not null, placed timestamptz not null
    );
    create table if not exists order_lines (
      order_id text not null references orders, name text not null, quantity integer not null, cents integer not null
    )`
  if ((await sql`select code from products limit 1`).length > 0) return
  for (const [name, origin, cents, stock] of TEAS) {
    await sql`insert into products values (${name.toLowerCase().replaceAll(' ', '-')}, ${name}, ${origin}, ${cents}, ${stock})`
  }
}

/** A request can read, sort and write only these columns. */
export const products = (self: Page, pageSize = 10) =>
  self.recordset('products', {
    key: 'code',
    fields: ['code', 'name', 'origin', 'cents', 'stock'],
    sort: 'name',
    pageSize,
  })
