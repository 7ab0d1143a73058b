import expressSession from 'express-session'
import { describe, expect, test } from 'vitest'
import { filter, session, template } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

const STATIC = '<meta name="WebDyne" content="static=1">'
const PERSONAL = /Static output is shared by all visitors/

function mount(app, pages) {
  app.set('trust proxy', true)
  app.locals.site = 'everyone'
  app.use((req, res, next) => {
    req.user = res.locals.local = req.query.who
    next()
  })
  app.use(pages)
}

/** Ada's request comes first, with her name in every part of it. */
async function afterAda(files, options = {}) {
  const login = '<perl>self.login(self.params.who)</perl>'
  const site = await serve({ 'login.psp': login, ...files }, { chain: [session()], ...options }, { mount })
  const [cookie] = (await site.get('/login?who=ada')).headers['set-cookie'][0].split(';')
  const headers = { cookie: `${cookie}; who=ada`, 'user-agent': 'ada', host: 'ada.test', 'x-forwarded-for': 'ada' }
  const ada = await site.get('/a?who=ada', { headers, form: { who: 'ada' } })
  return { ada, next: await site.get('/a?who=bob') }
}

describe('shared output is rendered as for nobody', () => {
  const reads = [
    '+{who}',
    '*{HTTP_USER_AGENT}*{HTTP_COOKIE}*{QUERY_STRING}*{REMOTE_ADDR}*{SERVER_NAME}*{REQUEST_URI}',
    '^{url}^{hostname}^{ip}',
    '<? JSON.stringify([self.params, self.query, self.form, self.cookies, self.body, self.multiParam("who")]) ?>',
    '<? JSON.stringify([self.req.headers, self.req.query, self.req.user, self.req.body, self.req.originalUrl]) ?>',
    '<? JSON.stringify([self.res.locals, self.res.req.headers, self.res.getHeaders(), self.req.res.locals]) ?>',
    '<? self.CGI().param("who") ?><? self.context.requestHeader("user-agent") ?>',
    '<textfield name="who">',
    '<dump force cgi>',
    '<include file="_who.inc">',
    '<perl param="+{who}" handler="echo"/>',
  ]
  const wrappers = { page: (markup) => STATIC + markup, block: (markup) => `<block display static>${markup}</block>` }
  test.for(reads.flatMap((read) => Object.keys(wrappers).map((kind) => [kind, read])))(
    'a %s with %s',
    async ([kind, read]) => {
      const { ada, next } = await afterAda({
        'a.psp': `${wrappers[kind](read)}\n__PERL__\nconst echo = (self, param) => param`,
        '_who.inc': '+{who}',
      })
      expect([ada.status, next.status]).toEqual([200, 200])
      expect(next.text).toBe(ada.text)
      expect(next.text).not.toMatch(/\bada\b/)
    },
  )

  test("the static tag's own attributes", async () => {
    const { next } = await afterAda({
      'a.psp': '<perl static param="+{who}" handler="echo"/>.\n__PERL__\nconst echo = (self, param) => param',
    })
    expect(next.text.trim()).toBe('.')
  })

  test("a block of the includer, rendered from an include's static tag", async () => {
    const { next } = await afterAda({
      'a.psp': '<include file="_in.inc">[<block name="b">+{who}<? self.req.user ?></block>]',
      '_in.inc': "<perl static>self.renderBlock('b'); return</perl>",
    })
    expect(next.text).toBe('[]')
  })

  test('app.locals is for everyone', async () => {
    expect((await afterAda({ 'a.psp': `${STATIC}\${site}` })).next.text).toBe('everyone')
  })

  test("the host's req.session is refused", async () => {
    const host = expressSession({ secret: 's', resave: false, saveUninitialized: true })
    const site = await serve(
      { 'a.psp': `${STATIC}<? typeof self.req.session ?>` },
      {},
      { mount: (app, pages) => app.use(host, pages) },
    )
    const { status, text } = await site.get('/a')
    expect(status).toBe(500)
    expect(text).toMatch(/a\.psp:1:.*the session/)
  })

  test("the host's res.locals are refused, and the render's own are not", async () => {
    const { next } = await afterAda({ 'a.psp': `${STATIC}<? self.res.locals.local ?>` })
    expect(next.status).toBe(500)
    expect(next.text).toMatch(/a\.psp:1:.*res\.locals\.local/)
    const own = await afterAda({ 'a.psp': `${STATIC}<?js self.res.locals.local = 'own' ?>\${local}` })
    expect(own.next.text).toBe('own')
  })
})

describe("reading one visitor's data in shared output is an error", () => {
  const before = '\n__PERL__\nconst before = (self) => ({ who: self.params.who })'
  test.for([
    ...['user()', 'sessionId()', 'stateFetch()', 'stateStore({ a: 1 })', 'stateDelete()', 'logout()', "login('x')"].map(
      (call) => `${STATIC}<? self.${call} ?>`,
    ),
    '<perl static>await null; return self.user()</perl>',
    `${STATIC}\${who}${before}`,
    `${STATIC}<? vars.who ?>${before}`,
    `${STATIC}<? JSON.stringify({ who: self.vars.who }) ?>${before}`,
    `${STATIC}\${local}`,
    `${STATIC}x\n__PERL__\nconst load = (self) => ({ who: self.user() })`,
    `<block display static>\${who}</block>${before}`,
    '<perl handler="outer"><perl static>vars.who</perl></perl>\n__PERL__\nconst outer = (self) => self.params',
    '<include file="_static.inc" param="%{who => 1}">',
    '<perl>self.renderBlock("b", self.params); return</perl><block name="b" static>${who}</block>',
    '<meta name="WebDyne" content="template=_frozen.psp">x',
  ])('%s', async (page) => {
    const { ada, next } = await afterAda(
      {
        'a.psp': page,
        '_static.inc': '<perl static>vars.who</perl>',
        '_frozen.psp': `${STATIC}<? self.user() ?><block name="body"></block>`,
      },
      { strictVars: false },
    )
    expect(ada.text).toMatch(PERSONAL)
    expect(ada.text).toMatch(/\.(?:psp|inc):\d+:\d+/)
    expect([ada.status, next.status]).toEqual([500, 500])
  })

  test.for([
    '<?js const who = self.params.who ?><perl static>who</perl>',
    '<?js const who = self.params.who ?><block display static><?= who ?></block>',
    "<?js const who = self.params.who ?><perl static>self.renderBlock('b'); return</perl><block name='b'><?= who ?></block>",
    "<?js const who = self.params.who ?><block name='c'><?= who ?></block><block display><perl static>self.renderBlock('c'); return</perl></block><block name='c'><?= who ?></block>",
  ])('a name of the surrounding code: %s', async (page) => {
    const { ada, next } = await afterAda({ 'a.psp': page })
    expect([ada.status, next.status]).toEqual([500, 500])
    expect(next.text).toMatch(/a\.psp:1:\d+.*who/)
  })
})

describe("what is one visitor's own stays so", () => {
  test('a block that was queued before a static tag is not frozen into it', async () => {
    const { next } = await afterAda({
      'a.psp':
        "<perl>self.renderBlock('b', self.params); return</perl><block display static><block name='b'>${who}</block></block>",
    })
    expect(next.text).not.toContain('ada')
  })

  test('output with a key sees the whole request', async () => {
    const { ada, next } = await afterAda({
      'a.psp': `<meta name="WebDyne" content="static=1;cache=&key">+{who} \${local} \${early} <? self.user() ?> <? self.cookies.who ?>
__PERL__
const before = (self) => ({ early: self.params.who })
const key = (self) => self.params.who`,
    })
    expect([ada.text.trim(), next.text.trim()]).toEqual(['ada ada ada ada ada', 'bob bob bob'])
  })

  test("the page's key does not reach its layout's static output", async () => {
    const { next } = await afterAda({
      'a.psp':
        '<meta name="WebDyne" content="static=1;cache=&key;template=_l.psp">x\n__PERL__\nconst key = () => "all"',
      '_l.psp': '<perl static>self.params.who</perl>[<block name="body"></block>]',
    })
    expect(next.text).not.toContain('ada')
    expect(next.text).toContain('[x')
  })

  test('layouts and filters run for each visitor, with an ETag for each result', async () => {
    const { ada, next } = await afterAda(
      { 'a.psp': `${STATIC}kept`, '_l.psp': '<? self.user() ?>:<block name="body"></block>' },
      { chain: [session(), template('_l.psp'), filter((html, self) => `${html}:${self.params.who}`)] },
    )
    expect([ada.text, next.text]).toEqual(['ada:kept:ada', ':kept:bob'])
    expect(next.headers.etag).not.toBe(ada.headers.etag)
  })

  test('a static layout does not keep the page inside it', async () => {
    const { ada, next } = await afterAda({
      'a.psp': '<start_html title="+{who}" template="_l.psp">+{who}',
      '_l.psp': '<start_html static><block name="body"></block>',
    })
    expect(ada.text).toContain('<title>ada</title>')
    expect(next.text).toContain('<title>bob</title>')
    expect(next.text).not.toContain('ada')
  })

  test("a keyed render's refusal and cookie reach only its own visitor", async () => {
    const site = await serve({
      'a.psp': `<meta name="WebDyne" content="static=1;cache=&key"><perl>
        await new Promise((go) => setTimeout(go, 100))
        self.cookie('who', self.params.who)
        self.redirect('/' + self.params.who)</perl>\n__PERL__\nconst key = () => 'all'`,
    })
    const answers = await Promise.all(['ada', 'bob'].map((who) => site.get(`/a?who=${who}`)))
    expect(
      answers.map(({ headers }) => [headers.location, ...headers['set-cookie'].map((line) => line.split(';')[0])]),
    ).toEqual([
      ['/ada', 'who=ada'],
      ['/bob', 'who=bob'],
    ])
  })

  test('an error page is never kept', async () => {
    const site = await serve({ 'a.psp': '<? err(self.params.who, 400) ?>', '_error.psp': `${STATIC}\${message}` })
    expect([await site.text('/a?who=ada'), await site.text('/a?who=bob')]).toEqual(['ada', 'bob'])
  })
})
