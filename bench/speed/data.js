// The variables of each page. Every engine gets the same objects.

const TEXTS = {
  ascii: {
    names: [
      'Harbour Books',
      'Miller & Sons',
      'Ada Lovelace',
      "Pat O'Connor",
      'Quay Street Cycles',
      'Atlas Paper',
      'Lee',
    ],
    titles: [
      'A week on the northern coast',
      'Bread & butter',
      'How the harbour was built',
      'Notes from the night train',
    ],
    sentences: [
      'Orders that come in before noon leave the same day, and the rest go with the first van of the morning.',
      'The old road follows the river for nine miles, then climbs through beech woods to the top of the pass.',
      'Salt & pepper are all that it needs, though a squeeze of lemon at the very end does it no harm at all.',
      'Most of the work is done in winter, when the boats are out of the water and the yard has time to spare.',
      'The sign on the gate says "Goods in", but everyone who lives here knows to go round the back instead.',
    ],
    words: ['travel', 'food', 'history', 'weekend', 'craft'],
  },
  // One character outside Latin-1 makes V8 store a whole string with two bytes for each character.
  unicode: {
    names: ['Harbour Books', 'Müller & Söhne', 'Łucja Żak', 'Pat O’Connor', '山田商店', 'Atlas Paper', 'Ольга'],
    titles: ['A week on the northern coast', 'Bread & butter', 'Как строили гавань', '夜行列車の旅'],
    sentences: [
      'Orders that come in before noon leave the same day — and the rest go with the morning’s first van. 🚚',
      'Старая дорога девять миль идёт вдоль реки, а потом поднимается через буковый лес к самому перевалу.',
      'Salt & pepper are all that it needs, though a squeeze of lemon at the very end does it no harm at all.',
      '仕事のほとんどは、船が陸に上がり、造船所に時間の余裕ができる冬のあいだに行われます。',
      'Am Tor steht "Anlieferung", aber wer hier wohnt, weiß längst, dass man für 5 € hinten schneller ist.',
    ],
    words: ['travel', 'café', 'история', 'weekend', '工芸'],
  },
}

const pick = (list, index) => list[index % list.length]

const PAGES = {
  composed: ({ names, titles, sentences, words }, length) => ({
    title: 'Latest articles',
    user: null,
    menu: ['Home', 'Articles', 'Authors', 'Shop', 'About'].map((label) => ({ label, url: `/${label.toLowerCase()}` })),
    articles: Array.from({ length }, (_, index) => ({
      id: 1000 + index,
      kind: index % 3 === 0 ? 'long' : 'short',
      title: pick(titles, index),
      summary: pick(sentences, index),
      author: pick(names, index),
      featured: index % 4 === 0,
      tags: Array.from({ length: 2 + (index % 2) }, (_, offset) => pick(words, index + offset)),
    })),
  }),
  table: ({ names, titles, sentences }, length) => ({
    title: 'Orders',
    rows: Array.from({ length }, (_, index) => ({
      id: 1000 + index,
      customer: pick(names, index),
      note: pick(index % 3 === 0 ? sentences : titles, index),
      status: index % 3 === 0 ? 'open' : 'sent',
      total: ((index * 37) % 900) + 12,
    })),
  }),
}

export const TEXT_NAMES = Object.keys(TEXTS)

/** The data of a name such as `composed-20-ascii`. It goes through JSON, so its strings are laid out as a database's are. */
export function dataOf(name) {
  const [page, length, text] = name.split('-')
  return JSON.parse(JSON.stringify(PAGES[page](TEXTS[text], Number(length))))
}
