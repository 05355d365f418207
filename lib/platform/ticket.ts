import type { z } from "zod";
import type { Keyring } from "./keyring";

/** Encrypted state that a browser carries in a URL or a cookie. The browser cannot read or alter it, and the server stores nothing. */
export function defineTicket<Schema extends z.ZodType>(purpose: string, lifetimeSeconds: number, schema: Schema) {
  return {
    lifetimeSeconds,

    issue(keyring: Keyring, value: z.input<Schema>): string {
      return keyring.seal(purpose, JSON.stringify([Date.now() + lifetimeSeconds * 1000, value]));
    },

    read(keyring: Keyring, ticket: string | undefined): z.output<Schema> | undefined {
      const text = ticket && keyring.open(purpose, ticket);
      if (!text) return undefined;
      const [expiresAt, value]: [number, unknown] = JSON.parse(text);
      return expiresAt > Date.now() ? schema.safeParse(value).data : undefined;
    },
  };
}
