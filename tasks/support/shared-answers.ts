/**
 * Makes the calls that come one after another, with no pause in which a task could have run, share one answer.
 * The arguments must be plain data, and callers must not change the answer.
 */
export function withSharedAnswers<Args extends unknown[], Answer>(
  ask: (...args: Args) => Answer,
): (...args: Args) => Answer {
  const answers = new Map<string, Answer>();
  return (...args) => {
    const question = JSON.stringify(args);
    if (answers.size === 0) queueMicrotask(() => answers.clear());
    if (!answers.has(question)) answers.set(question, ask(...args));
    return answers.get(question) as Answer;
  };
}
