export const STYLES = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --text: #1b2029; --quiet: #596273; --line: #dadee5; --edge: #8b94a5;
  --green: #17753a; --red: #c4242f; --amber: #8f5c00; --blue: #0b62c9; --teal: #0a7180; --grey: #626b7b; }
@media (prefers-color-scheme: dark) { :root { --page: #0f1218; --card: #181c25; --text: #e5e9f0; --quiet: #9aa4b5; --line: #2d3442; --edge: #667085;
  --green: #4cc573; --red: #ff7b7b; --amber: #e6b044; --blue: #6cb0ff; --teal: #4fc9d8; --grey: #9aa4b5; } }
.success { --tone: var(--green); --icon: '✓'; }
.failed { --tone: var(--red); --icon: '✕'; }
.cancelled, .flaky { --tone: var(--amber); --icon: '!'; }
.maybe { --tone: var(--amber); --icon: '?'; }
.run { --tone: var(--blue); --icon: '●'; }
.from-cache { --tone: var(--teal); --icon: '↓'; }
.up-to-date { --tone: var(--grey); --icon: '='; }
.skipped, .skip { --tone: var(--grey); --icon: '–'; }

* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { max-width: 84rem; margin: 0 auto; padding: 1.5rem; background: var(--page); color: var(--text); font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; color: var(--tone); font-size: 1.6rem; line-height: 1.3; }
h2 { margin: 1.5rem 0 .4rem; font-size: 1.05rem; }
p, ul, pre { margin: 0; }
a { color: var(--blue); text-underline-offset: 2px; }
code, pre { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; white-space: pre-wrap; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: -2px; }
#tasks:focus-visible { outline: none; }
header { padding-left: 1rem; border-left: 4px solid var(--tone); }
footer { margin-top: 1.5rem; }
.quiet { color: var(--quiet); }
.jump:not(:focus) { position: absolute; top: -3rem; }
.card { border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.state::before { content: var(--icon) / ''; display: inline-block; width: 1.2em; margin-right: .15em; text-align: left; color: var(--tone); font-weight: 700; }
.legend { display: flex; flex-wrap: wrap; gap: .2rem 1.5rem; margin-bottom: .5rem; }
summary { cursor: pointer; }
dl { display: grid; grid-template-columns: 9rem minmax(0, 1fr); gap: .45rem 1rem; margin: 0; padding: .6rem 0 .3rem; }
dt { color: var(--quiet); }
dd { margin: 0; }
dd > a { display: inline-block; margin-right: .8rem; }
.log { max-height: 24rem; overflow: auto; padding: .5rem .7rem; border: 1px solid var(--line); border-radius: 6px; background: var(--page); }
.copyable { user-select: all; }
.failure { margin-bottom: .5rem; padding: .7rem 1rem; border-left: 4px solid var(--tone); }
.failure summary { white-space: pre-wrap; }
.failure summary b, .tests b { color: var(--red); font-weight: 600; }
.failure .log { max-height: 10.4rem; }
.tests { padding: 0; list-style: none; }
.warnings { max-height: 12rem; overflow: auto; padding: .6rem 1rem; border-left: 4px solid var(--amber); list-style: none; }
.coverage { margin: 0; padding: .6rem 1rem; }
.suites { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)); gap: .2rem 1rem; max-height: 12rem; overflow: auto; padding: .6rem 1rem; list-style: none; }

.canvas { max-height: 85vh; overflow: auto; }
#graph { position: relative; display: flex; align-items: center; gap: 3.2rem; width: max-content; margin: 0 auto; padding: 1.8rem 1.2rem; }
#graph svg { position: absolute; inset: 0; width: 100%; height: 100%; }
#graph path { fill: none; stroke: var(--edge); stroke-width: 1.4; }
#graph path.order { stroke-dasharray: 4 4; }
.column { display: grid; grid-auto-flow: column; grid-template-rows: repeat(var(--rows), auto); gap: .9rem; }
.node { position: relative; max-width: 15rem; overflow: hidden; padding: .35rem .7rem; border: 1px solid var(--tone); border-radius: 5px;
  background: color-mix(in srgb, var(--tone) 11%, var(--card)); color: var(--text); text-decoration: none; text-overflow: ellipsis; white-space: nowrap; }
.node.failed { background: var(--red); color: var(--card); }
.node.failed .state::before { color: inherit; }
.node.service { border-radius: 1rem; }
.node.skipped, .node.skip { border-style: dashed; background: var(--card); color: var(--quiet); }
.node.critical { box-shadow: 0 0 0 1px var(--tone); font-weight: 600; }
.node:focus-visible { outline-offset: 2px; }
#graph.dense { gap: 2.4rem; padding: 1rem; font-size: 12px; }
.dense .column { gap: 4px 6px; }
.dense .node { padding: 1px .4rem; }
#graph.dense path { opacity: .4; stroke-width: 1; }
#graph.focused path { opacity: .15; }
#graph.focused path.near { opacity: 1; stroke: var(--blue); stroke-width: 2; }
.focused .node:not(.near) { border-color: var(--line); background: var(--card); box-shadow: none; color: var(--quiet); }

.filters { display: flex; flex-wrap: wrap; gap: .4rem; margin-bottom: .5rem; }
input, button { padding: .25rem .7rem; border: 1px solid var(--line); border-radius: 6px; background: var(--card); color: inherit; font: inherit; }
button { cursor: pointer; }
button[aria-pressed=true] { border-color: var(--tone); background: color-mix(in srgb, var(--tone) 18%, var(--card)); }
.row { display: grid; grid-template-columns: minmax(0, 4fr) 6.8rem minmax(0, 4fr) 5rem minmax(0, 6fr); gap: 0 1rem; align-items: center; padding: .25rem 1rem; }
.planned .row { grid-template-columns: minmax(0, 1fr) 6.8rem minmax(0, 3fr); }
.row > span:not(.track) { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.row .state { color: var(--tone); }
.head { position: sticky; top: 0; z-index: 1; border-radius: 8px 8px 0 0; background: var(--card); color: var(--quiet); font-size: 12px; }
.task { border-top: 1px solid var(--line); scroll-margin-top: 2rem; }
.task > summary { list-style: none; scroll-margin-top: 2rem; }
.task > summary::-webkit-details-marker { display: none; }
.task > summary:hover, .task[open] > summary { background: color-mix(in srgb, var(--tone) 8%, var(--card)); }
.task dl { padding: .6rem 1rem .8rem 2rem; }
.name::before { content: '▸' / ''; display: inline-block; width: 1rem; color: var(--quiet); }
[open] > summary .name::before { content: '▾' / ''; }
.critical .name { font-weight: 650; }
.time { text-align: right; font-variant-numeric: tabular-nums; }
.track { position: relative; height: 1.2rem; }
.track > * { position: absolute; }
.head .track span { padding-left: 4px; border-left: 1px solid var(--edge); white-space: nowrap; }
.track i { top: 4px; bottom: 4px; min-width: 2px; border-radius: 2px; }
.bar { background: var(--tone); }
.lifetime { background: repeating-linear-gradient(135deg, var(--tone, var(--green)) 0 1.5px, transparent 1.5px 5px); opacity: .7; }
.critical .bar, .outlined { outline: 2px solid var(--text); outline-offset: 1px; }
.key { display: inline-block; width: 1.4rem; height: .55rem; margin: 0 .55rem 0 3px; border-radius: 2px; }
.outlined { background: var(--green); }
#none { padding: .6rem 1rem; }

@media (max-width: 52rem) {
  body { padding: .8rem; }
  .timed .row { grid-template-columns: minmax(0, 1fr) 6.8rem 4.5rem; gap: 0 .5rem; }
  .timed .why, .head .track span:nth-child(even) { display: none; }
  .planned .row { grid-template-columns: minmax(0, 1fr) 6.8rem; }
  .track, .planned .why { grid-column: 1 / -1; }
  dl { grid-template-columns: minmax(0, 1fr); gap: .2rem; }
}
`;
