import {
  DefaultRenderer,
  Listr,
  ListrDefaultRendererLogLevels as Level,
  ListrEventManager,
  ListrLogger,
  ListrTaskState,
  ProcessOutput,
  Spinner,
} from 'listr2';
import { EOL } from 'node:os';
import type { Paint, Style } from '../paint.js';
import type { Row } from './board.js';

export interface RowDrawer {
  draw(rows: readonly Row[]): string[];
  spin(): void;
}

const STATES = { busy: ListrTaskState.STARTED, up: ListrTaskState.WAITING };

// listr2 only formats the lines. By default it would also hide the cursor, buffer other output and run a timer.
class UntouchedOutput extends ProcessOutput {
  override hijack(): void {}
}
class ManualSpinner extends Spinner {
  override start(): void {}
}

export async function openDrawer(paint: Paint): Promise<RowDrawer> {
  const list = new Listr([], { renderer: 'silent', registerSignalListeners: false });
  const spinner = new ManualSpinner();
  const colour =
    (style: Style) =>
    (icon = ''): string =>
      paint(style, icon);
  const renderer = new DefaultRenderer(
    list.tasks as unknown as ConstructorParameters<typeof DefaultRenderer>[0],
    {
      spinner,
      formatOutput: 'truncate',
      logger: new ListrLogger({ useIcons: true, processOutput: new UntouchedOutput() }),
      icon: { [Level.WAITING]: '●' },
      color: { [Level.PENDING]: colour('cyan'), [Level.WAITING]: colour('green') },
    },
    new ListrEventManager(),
  );
  await renderer.render();
  return {
    spin: () => spinner.spin(),
    draw(rows) {
      // Each listr2 task is one row of the screen, reused between frames, so a large build is no slower to draw.
      while (list.tasks.length < rows.length) list.add({ task() {} });
      for (const [index, task] of list.tasks.entries()) {
        const row = rows[index];
        Object.assign(task, {
          enabled: row !== undefined,
          state: STATES[row?.state ?? 'up'],
          title: row && [row.title, row.detail].filter(Boolean).join(EOL),
        });
      }
      return rows.length > 0 ? renderer.create().split(EOL) : [];
    },
  };
}
