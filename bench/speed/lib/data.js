import { setTimeout } from 'node:timers/promises'

const CUSTOMERS = [
  'Harbour Books',
  'Müller & Söhne',
  'Northern Lights Ltd',
  "O'Connor's Bakery",
  '山田商店',
  'Quay Street Cycles',
  'Atlas Paper',
]
const NOTES = [
  'Leave it with the neighbour if nobody is in.',
  'Gift wrap, please, and no invoice in the box',
  'Deliver after 14:00 on a weekday',
  'The sign says "Goods in" <round the back>',
  'Second order this month',
]

const ordersOf = (count) =>
  Array.from({ length: count }, (_, index) => ({
    id: 1000 + index,
    customer: CUSTOMERS[index % CUSTOMERS.length],
    note: NOTES[index % NOTES.length],
    status: index % 3 === 0 ? 'open' : 'sent',
    total: ((index * 37) % 900) + 12,
  }))

/** The variables of each page, the same for every engine. */
export const small = { title: 'Welcome back', name: 'Ada & Charles', count: 3 }
export const rows13 = { title: 'Orders', rows: ordersOf(13) }
export const rows1000 = { title: 'Orders', rows: ordersOf(1000) }

export const slow = () => setTimeout(30, rows13)
