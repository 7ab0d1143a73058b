<script>
import Card from './card.svelte'
import Layout from './layout.svelte'

const { title, menu, user, articles } = $props()
</script>
<Layout {title} {menu} {user}>
  <h1>{title}</h1>
  {#each articles as article}
    <Card {article} />
  {/each}
</Layout>
