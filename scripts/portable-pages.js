// Next's build loads each external package as `name-<hash>`, through a symbolic link that npm leaves out of a package.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const HASH = /-[\da-f]{16}$/;

/** Makes the pages in the folder `built` load those packages by their own names, so that they run wherever installed. */
export function makePortable(built) {
  const links = join(built, "node_modules");
  const aliases = readdirSync(links).flatMap((name) =>
    name.startsWith("@") ? readdirSync(join(links, name)).map((inner) => `${name}/${inner}`) : [name],
  );
  const chunks = join(built, "server/chunks");
  for (const name of readdirSync(chunks, { recursive: true }).filter((file) => file.endsWith(".js"))) {
    const code = readFileSync(join(chunks, name), "utf8");
    const portable = aliases.reduce((text, alias) => text.replaceAll(alias, alias.replace(HASH, "")), code);
    if (portable !== code) writeFileSync(join(chunks, name), portable);
  }
  rmSync(links, { recursive: true });
}
