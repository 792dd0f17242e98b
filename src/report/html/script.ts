/** Runs in the page. Without it the page is still readable, but has no graph lines or filters. */
export const SCRIPT = `
const all = (selector) => [...document.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const graph = byId('graph');
const lines = all('#graph path');
const search = document.querySelector('input');

function drawLines() {
  const middle = (node) => node.offsetTop + node.offsetHeight / 2;
  const shapes = lines.map(({ dataset }) => {
    const from = byId(dataset.from);
    const to = byId(dataset.to);
    const start = from.offsetLeft + from.offsetWidth;
    const end = to.offsetLeft;
    // A line that passes other columns arcs over them, so that it does not seem to come from their boxes.
    const isLong = from.parentNode.nextElementSibling !== to.parentNode;
    const lift = isLong && Math.abs(middle(from) - middle(to)) < 30 ? 44 : 0;
    const pull = lift ? 30 : (end - start) / 2;
    return ['M', start, middle(from), 'C', start + pull, middle(from) - lift, end - pull, middle(to) - lift, end, middle(to)];
  });
  lines.forEach((line, index) => line.setAttribute('d', shapes[index].join(' ')));
}

function highlight({ target, type }) {
  const id = /over|in$/.test(type) && target.closest('.node')?.id;
  const near = new Set([id]);
  for (const line of lines) {
    const { from, to } = line.dataset;
    if (line.classList.toggle('near', from === id || to === id)) near.add(from).add(to);
  }
  for (const node of all('.node')) node.classList.toggle('near', near.has(node.id));
  graph.classList.toggle('focused', Boolean(id));
}

function filter() {
  const states = all('button[aria-pressed=true]').map(({ value }) => value);
  const text = search.value.trim().toLowerCase();
  for (const task of all('.task')) {
    const isNamed = task.querySelector('.name').textContent.toLowerCase().includes(text);
    task.hidden = !isNamed || (states.length > 0 && !states.includes(task.dataset.state));
  }
  byId('none').hidden = all('.task').some(({ hidden }) => !hidden);
}

function reveal(hash) {
  const task = byId(hash.slice(1));
  if (!task?.matches('.task')) return;
  task.hidden = false;
  task.open = true;
  task.scrollIntoView();
  task.firstElementChild.focus();
}

function showEnds(parent) {
  for (const log of parent.querySelectorAll('.log')) log.scrollTop = log.scrollHeight;
}

new ResizeObserver(drawLines).observe(graph);
for (const type of ['mouseover', 'mouseleave', 'focusin', 'focusout']) graph.addEventListener(type, highlight);
search.addEventListener('input', filter);
addEventListener('hashchange', () => reveal(location.hash));
addEventListener('toggle', ({ target }) => showEnds(target), true);
addEventListener('click', ({ target }) => {
  const button = target.closest('button');
  if (button) {
    button.setAttribute('aria-pressed', button.getAttribute('aria-pressed') !== 'true');
    filter();
  }
  const link = target.closest('a');
  if (link && link.hash === location.hash) setTimeout(reveal, 0, link.hash);
});
addEventListener('keydown', (event) => {
  if (event.key === '/' && event.target !== search) search.focus();
  else if (/^Arrow(Up|Down)$/.test(event.key) && event.target.matches('.task > summary')) {
    const rows = all('.task:not([hidden]) > summary');
    rows[rows.indexOf(event.target) + (event.key === 'ArrowUp' ? -1 : 1)]?.focus();
  } else return;
  event.preventDefault();
});
for (const time of all('time')) time.textContent = new Date(time.dateTime).toLocaleString();
const failed = graph.querySelector('.failed');
if (failed) graph.parentNode.scrollLeft = failed.offsetLeft + failed.offsetWidth * 2 - graph.parentNode.clientWidth;
showEnds(document);
reveal(location.hash);
`;
