import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import PostalMime from "postal-mime";
import { vi } from "vitest";
import { sharedEnv } from "./deployment";

const folder = join(sharedEnv.GJALLAR_DATA_DIR, "mail");

/** Waits for a mail to this address whose subject and text match, and gives the newest. */
export function mailTo(address, pattern = /./) {
  return vi.waitUntil(
    async () => {
      const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".eml")) : [];
      const mails = await Promise.all(names.sort().map((name) => PostalMime.parse(readFileSync(join(folder, name)))));
      return mails.findLast(
        ({ to, subject, text }) => to[0].address === address && pattern.test(`${subject}\n${text}`),
      );
    },
    { timeout: 30_000, interval: 100 },
  );
}

export const linkIn = ({ text }) => /http\S+/.exec(text)[0];
