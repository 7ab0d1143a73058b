import { html } from 'hono/html'

const layout = ({ title, menu, user }, body) => html`<!DOCTYPE html>
  <html lang="en">
    <head>
      <meta charset="utf-8">
      <link rel="stylesheet" href="/site.css">
      <title>${title}</title>
    </head>
    <body>
      <header>
        <nav>${menu.map((item) => html`<a href="${item.url}">${item.label}</a>`)}</nav>
        ${user ? html`<p>Logged in as ${user}</p>` : html`<a href="/login">Log in</a>`}
      </header>
      <main>${body}</main>
      <footer>Published every weekday</footer>
    </body>
  </html>`

const card = (article) => html`<article class="card ${article.kind}">
    <h2><a href="/articles/${article.id}">${article.title}</a></h2>
    <p>${article.summary}</p>
    <p class="author">By ${article.author}</p>
    ${article.featured ? html`<strong>Featured</strong>` : ''}
    <ul>${article.tags.map((tag) => html`<li>${tag}</li>`)}</ul>
  </article>`

export const composed = (data) => layout(data, html`<h1>${data.title}</h1>${data.articles.map(card)}`)

const order = (row) => html`<tr class="${row.status}">
    <td><a href="/orders/${row.id}">${row.id}</a></td>
    <td>${row.customer}</td>
    <td>${row.note}</td>
    <td>${row.total}</td>
  </tr>`

export const table = ({ title, rows }) => html`<!DOCTYPE html>
  <html lang="en">
    <head><meta charset="utf-8"><title>${title}</title></head>
    <body>
      <h1>${title}</h1>
      <table>
        <thead><tr><th>Order</th><th>Customer</th><th>Note</th><th>Total</th></tr></thead>
        <tbody>${rows.map(order)}</tbody>
      </table>
    </body>
  </html>`
