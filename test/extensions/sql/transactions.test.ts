import { EventEmitter } from 'node:events'
import { request } from 'node:http'
import { expect, test, vi } from 'vitest'
import { gate, onBothDatabases } from './support.ts'

const NOTES = 'create table notes (n integer primary key)'

const numbers = (rows) => rows.map(({ n }) => n)
const saved = async (site) => numbers(await site.run(({ sql }) => sql`select n from notes order by n`))
const codeOf = (promise) =>
  promise.then(
    () => 'ran',
    ({ code }) => code,
  )

/** A transaction that writes 1, waits to be resumed, and tries to write 2. */
function stalled() {
  const [begun, resume, late] = [gate(), gate(), gate()]
  const work = (self) =>
    self.transaction(async () => {
      await self.sql`insert into notes values (1)`
      begun.open()
      await resume.opened
      late.open(await codeOf(self.sql`insert into notes values (2)`))
    })
  return { work, begun: begun.opened, resume: resume.open, late: late.opened }
}

onBothDatabases((database) => {
  test('commits on a return or a redirect, and rolls back on any other way out', async () => {
    const site = await database.site(NOTES)
    const endings = [
      [() => 'done', 200],
      [(self) => self.redirect('/next'), 302],
      [(self) => self.redirect({ json: 1 }), 200],
      [() => JSON.parse('{'), 500],
      [(self) => self.err('No', 409), 409],
      [(self) => self.notFound(), 404],
    ]
    for (const [n, [end, status]] of endings.entries()) {
      const response = await site.send((self) =>
        self.transaction(async () => {
          await self.sql`insert into notes values (${n})`
          return end(self)
        }),
      )
      expect(response.status).toBe(status)
      if (n === 0) expect(response.text).toBe('done')
    }
    expect(await saved(site)).toEqual([0, 1, 2])
  })

  test('other requests neither see it nor join it', async () => {
    const site = await database.site(NOTES)
    const [begun, end] = [gate(), gate()]
    const first = site.send((self) =>
      self.transaction(async () => {
        await self.sql`insert into notes values (1)`
        begun.open()
        await end.opened
        self.err('No')
      }),
    )
    await begun.opened
    expect(await saved(site)).toEqual([])
    const asked = gate()
    const second = site.run(({ sql }) => {
      asked.open()
      return sql`with new as (select 2) insert into notes select * from new`
    })
    await asked.opened
    expect(await saved(site)).not.toContain(1)
    end.open()
    await Promise.all([first, second])
    expect(await saved(site)).toEqual([2])
  })

  test("another request's callback, called from inside it, stays outside", async () => {
    const site = await database.site(NOTES)
    const events = new EventEmitter()
    const listening = gate()
    const other = site.run(
      ({ sql }) =>
        new Promise((resolve) => {
          events.on('change', () => resolve(sql`select n from notes`))
          listening.open()
        }),
    )
    await listening.opened
    await site.run((self) =>
      self.transaction(async () => {
        await self.sql`insert into notes values (1)`
        events.emit('change')
        expect(await other).toEqual([])
      }),
    )
  })

  test('<sql> and record sets join it', async () => {
    const page = `<perl handler="trial"><sql query="select n from notes">[\${n}]</sql></perl>|<sql query="select n from notes">\${n}</sql>
__PERL__
async function trial(self) {
  const notes = self.recordset('notes', { key: 'n', fields: ['n'] })
  return self.transaction(async () => {
    await notes.insert()
    throw await self.render().text() + (await notes.search()).total
  }).catch((shown) => shown)
}`
    const site = await database.site(NOTES, { files: { 'a.psp': page } })
    expect((await site.text('/a', { form: { n: 5 } })).trim()).toBe('[5]1|')
  })

  test('inner transactions roll back alone, also side by side', async () => {
    const site = await database.site(NOTES)
    await site.run((self) => {
      const inner = (n) =>
        self.transaction(async () => {
          await self.sql`insert into notes values (${n})`
          await self.transaction(() => self.sql`insert into notes values (${n * 10})`)
          if (n === 3) throw new Error('Not three')
        })
      return self.transaction(async () => {
        const outcomes = await Promise.allSettled([
          inner(2),
          inner(3),
          self.sql`insert into notes values (1)`,
          inner(4),
          inner(1),
        ])
        expect(outcomes.map(({ reason }) => reason?.code ?? reason?.message)).toEqual([
          undefined,
          'Not three',
          undefined,
          undefined,
          'sql-unique',
        ])
      })
    })
    expect(await saved(site)).toEqual([1, 2, 4, 20, 40])
  })

  test('an outer rollback takes the inner work with it, and an inner redirect commits both', async () => {
    const site = await database.site(NOTES)
    const both = (n, inside, after) => (self) =>
      self.transaction(async () => {
        await self.sql`insert into notes values (${n})`
        await self.transaction(() => self.sql`insert into notes values (${n + 1})`.then(() => inside?.(self)))
        after?.(self)
      })
    expect((await site.send(both(1, undefined, (self) => self.err('No')))).status).toBe(500)
    expect((await site.send(both(3, (self) => self.redirect('/')))).status).toBe(302)
    expect(await saved(site)).toEqual([3, 4])
  })

  test('a failed query spoils it, whether caught or not awaited', async () => {
    const site = await database.site(NOTES)
    for (const wait of [true, false]) {
      const outcome = site.run((self) =>
        self.transaction(async () => {
          await self.sql`insert into notes values (1)`
          const again = codeOf(self.sql`insert into notes values (1)`)
          if (wait) await again
        }),
      )
      await expect(outcome).rejects.toThrow(/cannot go on after a failed query/)
    }
    expect(await saved(site)).toEqual([])
  })

  test('a commit that fails rolls back and frees the connection', async () => {
    const site = await database.site(
      `${NOTES}; create table refs (n integer references notes deferrable initially deferred)`,
    )
    await site.run(async (self) => {
      const doomed = self.transaction(() => self.sql`insert into notes values (1); insert into refs values (9)`)
      expect(await codeOf(doomed)).toBe('sql-foreign-key')
      await self.sql`insert into notes values (2)`
    })
    expect(await saved(site)).toEqual([2])
  })

  test('work that was not awaited is part of it, and work after its commit runs outside', async () => {
    const site = await database.site(NOTES)
    const later = gate()
    await site.run(
      async (self) => {
        let afterwards
        await self.transaction(() => {
          self.sql`insert into notes values (1)`
          self.recordset('notes', { key: 'n', fields: ['n'] }).insert({ n: 2 })
          afterwards = later.opened.then(() => self.sql`insert into notes values (3)`)
        })
        expect(numbers(await self.sql`select n from notes order by n`)).toEqual([1, 2])
        later.open()
        await afterwards
      },
      { method: 'POST' },
    )
    expect(await saved(site)).toEqual([1, 2, 3])
  })

  test('code that outlives a rollback cannot write, but the code that catches it can', async () => {
    const site = await database.site(NOTES)
    await site.run(async (self) => {
      const later = gate()
      const stragglers = []
      const straggle = (write) => stragglers.push(later.opened.then(() => codeOf(write())))
      const failing = self.transaction(async () => {
        straggle(() => self.sql`insert into notes values (1)`)
        straggle(() => self.transaction(() => self.sql`insert into notes values (2)`))
        await self.transaction(() => void straggle(() => self.sql`insert into notes values (3)`))
        throw new Error('No')
      })
      await failing.catch(() => self.sql`insert into notes values (4)`)
      later.open()
      expect(await Promise.all(stragglers)).toEqual(Array(3).fill('sql-rolled-back'))
    })
    expect(await saved(site)).toEqual([4])
  })

  test('a timeout rolls back at once, and the error page can still ask', async () => {
    const files = { '_error.psp': '<sql query="select count(*) as n from notes">${status} with ${n}</sql>' }
    const site = await database.site(NOTES, { files, timeout: 1000 })
    await vi.waitFor(() => saved(site), 20_000)
    const { work, resume, late } = stalled()
    expect(await site.send(work)).toMatchObject({ status: 503, text: '503 with 0' })
    await site.run(({ sql }) => sql`insert into notes values (1)`)
    resume()
    expect(await late).toBe('timeout')
    expect(await saved(site)).toEqual([1])
  })

  test('one that outlives its request is limited too', async () => {
    const site = await database.site(NOTES, { timeout: 1000 })
    const { work } = stalled()
    const [outcome] = await vi.waitFor(() => saved(site), 20_000).then(() => site.run((self) => [codeOf(work(self))]))
    expect(await outcome).toBe('sql-timeout')
    expect(await saved(site)).toEqual([])
  })

  test('a visitor who leaves rolls it back', async () => {
    const site = await database.site(NOTES)
    const { work, begun, resume, late } = stalled()
    const visitor = request(`${site.url}/job`, { headers: site.job(work) }).on('error', () => {})
    visitor.end()
    await begun
    visitor.destroy()
    await site.run(({ sql }) => sql`insert into notes values (1)`)
    resume()
    expect(await late).not.toBe('ran')
    expect(await saved(site)).toEqual([1])
  })

  test('closing rolls it back, and lets a lone write finish', async () => {
    const site = await database.site(NOTES.replace('table', 'table if not exists'))
    const { work, begun, resume, late } = stalled()
    const response = site.send(work)
    await begun
    await site.run(({ sql }) => void sql`insert into notes values (7)`)
    await site.restart()
    resume()
    expect(await late).not.toBe('ran')
    expect((await response).status).toBe(503)
    expect(await saved(site)).toEqual([7])
  })

  test('50 checkouts at once for the last 10 items sell exactly 10', async () => {
    const page = `__PERL__
const before = (self) => self.transaction(async () => {
  await self.sql\`insert into orders values (\${self.params.buyer})\`
  await new Promise((resolve) => setTimeout(resolve, 1))
  const taken = await self.sql\`update stock set n = n - 1 where n > 0 returning n\`
  if (taken.length === 0) self.err('Sold out', 409)
  self.redirect('/thanks')
})`
    const schema = 'create table stock (n integer); insert into stock values (10); create table orders (n integer)'
    const site = await database.site(schema, { files: { 'buy.psp': page } })
    const buyers = Array.from({ length: 50 }, (_, buyer) => buyer)
    const statuses = await Promise.all(
      buyers.map(async (buyer) => (await site.get('/buy', { form: { buyer } })).status),
    )
    expect(statuses.toSorted()).toEqual([...Array(10).fill(303), ...Array(40).fill(409)])
    await site.run(async ({ sql }) => {
      expect(numbers(await sql`select n from orders order by n`)).toEqual(
        buyers.filter((buyer) => statuses[buyer] === 303),
      )
      expect(await sql`select n from stock`).toEqual([{ n: 0 }])
    })
  })

  if (!database.postgres) return

  test('a lost connection rolls back, and the next request gets a new one', async () => {
    const site = await database.site(NOTES)
    const { work, begun, resume, late } = stalled()
    const response = site.send(work)
    await begun
    await saved(site)
    await database
      .postgres()
      .query("select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname like 'test_%'")
    resume()
    expect(await late).toBe('sql-unreachable')
    expect((await response).status).toBeGreaterThanOrEqual(500)
    expect(await saved(site)).toEqual([])
  })

  test('a timeout cancels a slow statement, which lets go of its locks', async () => {
    const site = await database.site(NOTES, { timeout: 1000 })
    await vi.waitFor(() => saved(site), 20_000)
    const slow = ({ sql }) => sql`insert into notes values (1); select pg_sleep(600)`
    const responses = await Promise.all([site.send(slow), site.send((self) => self.transaction(() => slow(self)))])
    expect(responses.map(({ status }) => status)).toEqual([503, 503])
    const sleepers = () => database.postgres().query("select pid from pg_stat_activity where wait_event = 'PgSleep'")
    await vi.waitFor(async () => expect(await sleepers()).toEqual([]), 10_000)
    await site.run(({ sql }) => sql`insert into notes values (1)`)
  })
})
