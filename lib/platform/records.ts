export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** For reading the fields of a value that may be anything. Null and undefined have none. */
export const asRecord = (value: unknown): Record<string, unknown> => Object(value);
