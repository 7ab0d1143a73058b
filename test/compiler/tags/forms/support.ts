import { serve } from '../../../support/site.ts'

/** Serves one page. The function that it gives requests it, as a POST if there is a form. */
export async function pageOf(source, options) {
  const site = await serve({ 'a.psp': source }, options)
  return (form, query = '') => site.text(`/a${query}`, { form })
}

export const shown = async (source, form, options) => (await pageOf(source, options))(form)

export const clearable = (name) => `<input type="hidden" name=".cgifields" value="${name}">`

/** The values of the choices that are selected or checked. */
export const marked = (markup) =>
  [...markup.matchAll(/value="([^"]*)" (?:selected|checked)/g)].map(([, value]) => value)

export const withVars = (markup, vars) => `${markup}\n__PERL__\nconst load = () => (${vars})`
