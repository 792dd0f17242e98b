import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { isService, type Plan, type Step } from '../../graph/step.js';
import { VERSION } from '../../support/version.js';
import { Markup, markup } from '../markup.js';
import { fact, linkTo, type Entries, type Entry } from './entry.js';
import { layOut } from './layout.js';
import { REPORT_START } from './report-file.js';
import { SCRIPT } from './script.js';
import { STYLES } from './styles.js';

export interface Page {
  root: string;
  plan: Plan;
  heading: string;
  state: Entry['state'];
  subheading: string;
  entries: Entries;
  /** Sections above the graph. */
  alerts: Markup[];
  /** Missing in a plan. */
  timeline?: { axis: Markup; legend: Markup };
}

// Beyond this, a column of the graph wraps.
const MAX_COLUMN_HEIGHT = 28;
const MAX_WRAPS = 5;

/** Renders the whole file. Its content security policy blocks every request, and every script but its own. */
export function renderPage(page: Page): string {
  const { root, plan, heading, state, subheading, entries, alerts, timeline } = page;
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`;
  const command = ['run', ...plan.requested.map(({ name }) => name)].join(' ');
  const time = new Date().toISOString();
  return markup`${new Markup(REPORT_START)}<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${heading}: ${basename(root)}</title>
<style>${new Markup(STYLES)}</style>
</head>
<body>
<a class="jump" href="#tasks">Skip to the tasks</a>
<header class="${state}">
<p class="quiet">${basename(root)} · <code>${command}</code> · <time datetime="${time}">${time}</time></p>
<h1>${heading}</h1>
<p>${subheading}</p>
</header>
<main>
${alerts}
${graphOf(entries)}
<section id="tasks" class="${timeline ? 'timed' : 'planned'}" tabindex="-1">
<h2>${timeline ? 'Timeline' : 'Tasks, in order'}</h2>
${timeline?.legend}
<div class="filters"><input type="search" aria-label="Filter by name" placeholder="Filter by name ( / )">${filtersOf(entries)}</div>
<div class="card">
<div class="row head" aria-hidden="true"><span>Task</span><span>${timeline ? 'Outcome' : 'Outlook'}</span><span class="why">Why</span>${timeline?.axis}</div>
${[...entries].map(([step, entry]) => rowOf(step, entry, entries))}
<p id="none" class="quiet" hidden>No task matches.</p>
</div>
</section>
</main>
<footer class="quiet">Slipway ${VERSION}</footer>
<script>${new Markup(SCRIPT)}</script>
</body>
</html>
`.source;
}

function filtersOf(entries: Entries): Markup[] {
  const all = [...entries.values()];
  return [...new Set(all.map(({ state }) => state))].map((state) => {
    const { length } = all.filter((entry) => entry.state === state);
    const word = state === 'success' ? 'succeeded' : state.replaceAll('-', ' ');
    return markup`<button class="${state}" value="${state}" aria-pressed="false"><span class="state">${length} ${word}</span></button>`;
  });
}

function graphOf(entries: Entries): Markup {
  const { columns, arrows } = layOut(entries);
  const nodeOf = (step: Step): Markup => {
    const { state, label, critical } = entries.get(step) ?? {};
    const classes = ['node', state, isService(step) && 'service', critical && 'critical'].filter(Boolean).join(' ');
    return markup`<a id="n${step.index}" class="${classes}" href="#t${step.index}" title="${step.name}: ${label}" aria-label="${step.name}: ${label}"><span class="state">${step.name}</span></a>`;
  };
  const columnOf = (steps: Step[]): Markup => {
    const wraps = Math.min(MAX_WRAPS, Math.ceil(steps.length / MAX_COLUMN_HEIGHT));
    return markup`<div class="column" style="--rows:${Math.ceil(steps.length / wraps)}">${steps.map(nodeOf)}</div>\n`;
  };
  const lines = arrows.map(
    ({ from, to, label }) =>
      markup`<path data-from="n${from.index}" data-to="n${to.index}" class="${label && 'order'}"/>`,
  );
  return markup`<section>
<h2>Graph</h2>
<p class="legend quiet">Tasks run from left to right. A solid line is a dependency, a dashed line only sets the order, and a rounded box is a service. Point at a task to highlight its lines.</p>
<div class="card canvas"><div id="graph" class="${entries.size > 40 && 'dense'}"><svg aria-hidden="true">${lines}</svg>
${columns.map(columnOf)}</div></div>
</section>`;
}

function rowOf(step: Step, { state, label, reason, timing, critical, details }: Entry, entries: Entries): Markup {
  const links = (steps: readonly Step[]): Markup[] => steps.filter((other) => entries.has(other)).map(linkTo);
  return markup`<details id="t${step.index}" class="task ${state}${critical && ' critical'}" data-state="${state}">
<summary class="row"><span class="name" title="${step.name}">${step.name}</span><span class="state">${label}</span><span class="why quiet">${reason}</span>${timing}</summary>
<dl>${[
    fact('Description', step.node.options.description),
    fact('Why', reason),
    fact('Depends on', links(step.dependsOn)),
    fact('Needed by', links(step.dependants)),
    details,
  ]}</dl>
</details>\n`;
}
