<script>const { title, menu, user, children } = $props()</script>
<svelte:head>
  <meta charset="utf-8">
  <link rel="stylesheet" href="/site.css">
  <title>{title}</title>
</svelte:head>
<header>
  <nav>
    {#each menu as item}
      <a href="{item.url}">{item.label}</a>
    {/each}
  </nav>
  {#if user}
    <p>Logged in as {user}</p>
  {:else}
    <a href="/login">Log in</a>
  {/if}
</header>
<main>{@render children()}</main>
<footer>Published every weekday</footer>
