/** The colours are Okabe and Ito's, which stay apart under colour blindness. */
export const STYLE = `
:root { color-scheme: light dark; --text: #1b1f24; --soft: #59636e; --rule: #dde1e6; --page: #fff; --blue: #0072b2; --bad: #b3261e }
@media (prefers-color-scheme: dark) {
  :root { --text: #e6e9ed; --soft: #9aa4af; --rule: #30363d; --page: #11151a; --blue: #56b4e9; --bad: #ff8a80 }
}
body { font: 15px/1.5 system-ui, sans-serif; color: var(--text); background: var(--page); max-width: 1240px; margin: 0 auto; padding: 16px 24px 48px; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
h2 { margin: 32px 0 4px; font-size: 19px }
p { color: var(--soft); max-width: 80ch; margin: 6px 0 }
.bad { color: var(--bad) }
.table, pre { overflow-x: auto; margin: 12px 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 0 3px 28px; text-align: right; white-space: nowrap; border-bottom: 1px solid var(--rule) }
th:first-child { text-align: left; padding-left: 0; min-width: 15em }
tbody th { font-weight: normal }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)); gap: 16px 24px }
figure { margin: 0 }
figcaption, summary { font-weight: 600 }
details { margin-top: 32px }
svg path { stroke: var(--rule) }
svg text { fill: var(--soft); font-size: 12px }
svg text:not([text-anchor]) { text-anchor: middle }
polyline { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round }
polygon { fill: currentColor; opacity: 0.16 }
.legend { display: flex; flex-wrap: wrap; gap: 2px 20px; list-style: none; padding: 0; margin: 8px 0 12px }
.colour-0 { color: var(--blue) } .colour-1 { color: #d55e00 } .colour-2 { color: #009e73 }
.colour-3 { color: #cc79a7 } .colour-4 { color: #e69f00 } .colour-5 { color: var(--soft) }
.dashes-1 { stroke-dasharray: 6 3 } .dashes-2 { stroke-dasharray: 2 3 }
`;
