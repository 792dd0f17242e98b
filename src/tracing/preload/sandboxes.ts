import vm from 'node:vm';
import { ignoreErrors } from '../../support/errors.js';
import { intercept, isObject } from './intercept.js';
import { watched } from './variables.js';

const known = new WeakSet<object>([process]);

/** A test runner such as Jest runs code in a context with a `process` of its own, whose variables are a copy. */
export function watchSandboxes(): void {
  intercept(vm.Script.prototype, 'runInContext', (call, args) => {
    ignoreErrors(() => watchContext(args[0]));
    return call(args);
  });
  intercept(vm, 'compileFunction', (call, args) => {
    ignoreErrors(() => watchContext(isObject(args[2]) && args[2].parsingContext));
    return call(args);
  });
}

function watchContext(context: unknown): void {
  if (!isObject(context)) return;
  const descriptor = Object.getOwnPropertyDescriptor(context, 'process');
  // Node's own `process` is a getter, which a runner may have copied along with its setter.
  const copy: unknown = descriptor && context.process;
  if (!isObject(copy) || known.has(copy) || !isObject(copy.env)) return;
  copy.env = watched(copy.env);
  // `env` has to stay a plain property here, because jest.replaceProperty refuses any other.
  const proxy = new Proxy(copy, {
    defineProperty: (target, name, given) =>
      Reflect.defineProperty(
        target,
        name,
        name === 'env' && 'value' in given && given.configurable !== false
          ? { ...given, value: watched(given.value) }
          : given,
      ),
  });
  known.add(copy).add(proxy);
  context.process = proxy;
}
