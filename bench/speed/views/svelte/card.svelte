<script>const { article } = $props()</script>
<article class="card {article.kind}">
  <h2><a href="/articles/{article.id}">{article.title}</a></h2>
  <p>{article.summary}</p>
  <p class="author">By {article.author}</p>
  {#if article.featured}
    <strong>Featured</strong>
  {/if}
  <ul>
    {#each article.tags as tag}
      <li>{tag}</li>
    {/each}
  </ul>
</article>
