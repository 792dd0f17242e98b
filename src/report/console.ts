import { hideLateValues } from '../define/late-values.js';
import { LineSplitter } from '../logs/line-splitter.js';
import { withoutRedraws } from '../logs/redraws.js';
import { secrets } from '../logs/secrets.js';
import { TaskLog } from '../logs/task-log.js';
import { errorMessage } from '../support/errors.js';
import { jsonDocument } from './json.js';
import { Output } from './output.js';
import { painter, type Paint } from './paint.js';
import { plainLines } from './plain-text.js';
import type { Reporter } from './reporter.js';

type Printer = (piece: string | Uint8Array) => Promise<void> | undefined;

/** All output goes through here, including that of configs and actions. With --json, stdout has only the JSON. */
export class Console {
  readonly #stdout = new Output(process.stdout);
  readonly errors = new Output(process.stderr);
  #documentOnly = false;
  #reporter?: Reporter;
  readonly #answers: Promise<unknown>[] = [];
  readonly #otherLines = new LineSplitter();

  constructor() {
    secrets.learn(process.env);
    intercept(process.stdout, (piece) => this.#print(piece, this.messages));
    intercept(process.stderr, (piece) => this.#print(piece, this.errors));
  }

  /** Where messages for people go. */
  get messages(): Output {
    return this.#documentOnly ? this.errors : this.#stdout;
  }

  get paint(): Paint {
    return painter(this.messages.hasColours);
  }

  /** The width at which to wrap the lines of an answer. Lines sent to a pipe are not wrapped. */
  get columns(): number {
    return this.#stdout.stream.isTTY ? this.#stdout.size.columns : Infinity;
  }

  /** From now on, what configs and actions print goes to stderr too. */
  reserveStdout(): void {
    this.#documentOnly = true;
  }

  /** Sends what tasks print to their logs, and other output to `reporter`. Returns a function that undoes this. */
  redirectTo(reporter: Reporter): () => void {
    this.#reporter = reporter;
    return () => {
      const rest = this.#otherLines.flush();
      if (rest) void reporter.print?.(withoutRedraws(rest));
      this.#reporter = undefined;
    };
  }

  say(text: string): void {
    void this.messages.write(plainLines(text, true));
  }

  /** Prints what the user asked for to stdout: a list, a plan or a JSON document. */
  answer(text: string): void {
    this.#answers.push(this.#stdout.writeInFull(text));
  }

  warn(message: string): void {
    void this.errors.write(`${painter(this.errors.hasColours)('yellow', 'warning:')} ${plainLines(message)}\n`);
  }

  error(message: string, asJson: boolean): void {
    // A config may have loaded more variables before it failed.
    secrets.learn(process.env);
    void this.errors.write(`${painter(this.errors.hasColours)('red', 'error:')} ${plainLines(message)}\n`);
    if (asJson) this.answer(jsonDocument(false, { error: message }));
  }

  /** Waits until all is written. If an answer was not written in full, it says so and returns false. */
  async flush(): Promise<boolean> {
    const error = (await Promise.all(this.#answers.splice(0))).find(Boolean);
    if (error) this.error(`Cannot write to standard output: ${errorMessage(error)}`, false);
    await Promise.all([this.#stdout.flush(), this.errors.flush()]);
    return !error;
  }

  #print(piece: string | Uint8Array, output: Output): Promise<void> | undefined {
    const log = this.#reporter && TaskLog.current;
    if (log) return log.write(piece, output);
    if (this.#reporter?.print && output.stream.isTTY === this.messages.stream.isTTY) {
      const lines = this.#otherLines.add(piece);
      return lines ? this.#reporter.print(hideLateValues(withoutRedraws(lines))) : undefined;
    }
    if (typeof piece === 'string') return output.write(secrets.mask(hideLateValues(piece)));
    const text = Buffer.from(piece).toString();
    return text.includes('\uFFFD') && secrets.mask(text) === text ? output.writeRaw(piece) : this.#print(text, output);
  }
}

function intercept(stream: NodeJS.WriteStream, print: Printer): void {
  let awaited: Promise<void> | undefined;
  stream.write = (piece: string | Uint8Array, ...rest: unknown[]): boolean => {
    const [encoding] = rest;
    const isEncoded = typeof piece === 'string' && typeof encoding === 'string';
    const backpressure = print(isEncoded ? Buffer.from(piece, encoding as BufferEncoding) : piece);
    const done = rest.find((argument) => typeof argument === 'function');
    if (done) process.nextTick(done);
    if (backpressure && backpressure !== awaited) void (awaited = backpressure).then(() => stream.emit('drain'));
    return !backpressure;
  };
}
