import type { Page } from 'express-webdyne'

const en = {
  shop: 'Tea shop',
  search: 'Search',
  byName: 'By name',
  byPrice: 'Cheapest first',
  add: 'Add to cart',
  soldOut: 'Sold out',
  noMatch: 'No tea matches.',
  previous: 'Previous',
  next: 'Next',
  cart: 'Cart',
  emptyCart: 'Your cart is empty.',
  remove: 'Remove',
  total: 'Total',
  name: 'Name',
  email: 'Email',
  address: 'Address',
  order: 'Place the order',
  thanks: 'Thank you',
  needsName: 'Give your name.',
  needsEmail: 'Give an address such as you@example.com.',
  needsAddress: 'Say where to send the tea.',
  tooLong: 'That is too long.',
  tooFew: 'We do not have that much left:',
}

const de: typeof en = {
  shop: 'Teeladen',
  search: 'Suchen',
  byName: 'Nach Name',
  byPrice: 'Günstigste zuerst',
  add: 'In den Warenkorb',
  soldOut: 'Ausverkauft',
  noMatch: 'Kein Tee gefunden.',
  previous: 'Zurück',
  next: 'Weiter',
  cart: 'Warenkorb',
  emptyCart: 'Ihr Warenkorb ist leer.',
  remove: 'Entfernen',
  total: 'Summe',
  name: 'Name',
  email: 'E-Mail',
  address: 'Anschrift',
  order: 'Bestellen',
  thanks: 'Vielen Dank',
  needsName: 'Bitte geben Sie Ihren Namen an.',
  needsEmail: 'Bitte geben Sie eine Adresse wie sie@example.com an.',
  needsAddress: 'Bitte geben Sie an, wohin der Tee gehen soll.',
  tooLong: 'Das ist zu lang.',
  tooFew: 'So viel haben wir nicht mehr:',
}

export const wordsFor = (self: Page): typeof en => (self.language === 'de' ? de : en)

export const priceOf = (self: Page, cents: number): string =>
  (cents / 100).toLocaleString(self.language, { style: 'currency', currency: 'EUR' })
