<script>const { title, rows } = $props()</script>
<svelte:head><meta charset="utf-8"><title>{title}</title></svelte:head>
<h1>{title}</h1>
<table>
  <thead><tr><th>Order</th><th>Customer</th><th>Note</th><th>Total</th></tr></thead>
  <tbody>
    {#each rows as row}
      <tr class="{row.status}">
        <td><a href="/orders/{row.id}">{row.id}</a></td>
        <td>{row.customer}</td>
        <td>{row.note}</td>
        <td>{row.total}</td>
      </tr>
    {/each}
  </tbody>
</table>
