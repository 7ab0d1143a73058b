const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/))

/** The elements of HTML (obsolete ones too), SVG and MathML. None is taken as a typo for a WebDyne tag. */
export const HTML_ELEMENTS = words(`a abbr acronym address applet area article aside audio b base bdi bdo big blink
  blockquote body br button canvas caption center cite code col colgroup data datalist dd del details dfn dialog dir div
  dl dt em embed fieldset figcaption figure font footer form frame frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html
  i iframe img input ins kbd label legend li link listing main map mark marquee menu meta meter nav nobr noembed noframes
  noscript object ol optgroup option output p param picture pre progress q rb rp rt rtc ruby s samp script search section
  select slot small source span strike strong style sub summary sup table tbody td template textarea tfoot th thead time
  title tr track tt u ul var video wbr xmp
  animate circle clippath defs desc ellipse filter foreignobject g image line marker mask metadata mpath path pattern
  polygon polyline rect set stop svg switch symbol text textpath tspan use view
  math merror mfrac mi mn mo mover mpadded mroot mrow ms mspace msqrt mstyle msub msup mtable mtd mtext mtr munder`)

/** The global attributes, and those of the elements that WebDyne tags write. */
export const HTML_ATTRIBUTES =
  words(`accept accesskey action alt async autocapitalize autocomplete autocorrect autofocus
  capture charset checked class cols contenteditable crossorigin defer dir dirname disabled draggable enctype
  enterkeyhint form formaction formenctype formmethod formnovalidate formtarget height hidden id inert inputmode
  integrity is itemid itemprop itemref itemscope itemtype lang list manifest max maxlength method min minlength multiple
  name nonce novalidate part pattern placeholder popover popovertarget prefix readonly rel required role rows size slot
  spellcheck src step style switch tabindex target title translate type value width wrap xmlns`)
