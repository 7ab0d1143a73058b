<article class="card ${article.kind}">
  <h2><a href="/articles/${article.id}">${article.title}</a></h2>
  <p>${article.summary}</p>
  <p class="author">By ${article.author}</p>
  <block display="${article.featured}">
    <strong>Featured</strong>
  </block>
  <ul>
    <block each="${article.tags}" as="tag">
      <li>${tag}</li>
    </block>
  </ul>
</article>
