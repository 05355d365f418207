// What Next does to its whole process, and would make the endpoints pay for that never go through it.
import { AsyncLocalStorage } from "node:async_hooks";

const IDLE_MS = 500;

/** Call before Next is loaded. */
export function containNext() {
  const stores: AsyncLocalStorage<unknown>[] = [];
  const NativeDate = Date;
  let running = 0;
  let timer: NodeJS.Timeout | undefined;

  // Before Node.js 24, a store that has been used makes Node track every promise, until it is disabled. Its next use enables it again.
  if (Number.parseInt(process.versions.node, 10) < 24) {
    class Listed extends AsyncLocalStorage<unknown> {
      constructor() {
        super();
        stores.push(this);
      }
    }
    Object.assign(globalThis, { AsyncLocalStorage: Listed });
  }

  function rest(): void {
    if (running) return;
    for (const store of stores) store.disable();
    // Next's is slower, and only serves to notice the clock being read during a build.
    globalThis.Date = NativeDate;
  }

  /** Runs one of Next's requests. */
  return async (handle: () => Promise<void>): Promise<void> => {
    running++;
    try {
      await handle();
    } finally {
      running--;
      timer = timer?.refresh() ?? setTimeout(rest, IDLE_MS).unref();
    }
  };
}
