import pLimit, { type LimitFunction } from "p-limit";

/** Runs at most `concurrency` tasks at once for each key. The others wait, in order. */
export function limitByKey(concurrency: number) {
  const queues = new Map<string, { limit: LimitFunction; size: number }>();
  return async <T>(key: string, task: () => Promise<T>): Promise<T> => {
    const queue = queues.get(key) ?? { limit: pLimit(concurrency), size: 0 };
    queues.set(key, queue);
    queue.size++;
    try {
      return await queue.limit(task);
    } finally {
      if (!--queue.size) queues.delete(key);
    }
  };
}
