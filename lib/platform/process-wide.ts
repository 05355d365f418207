/** Next bundles its own copy of each module, so state that must exist once hangs off the process under a name. */
export function processWide<T>(name: string, create: () => T): T {
  const holder = globalThis as Record<symbol, unknown>;
  const key = Symbol.for(`gjallar.${name}`);
  holder[key] ??= create();
  return holder[key] as T;
}
