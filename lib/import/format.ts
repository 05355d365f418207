import { headerIn, headOf } from "@/lib/directory/sheets/table";
import { isAppError } from "@/lib/platform/errors";
import type { InputFile } from "@/lib/platform/input-file";

/** The first of these keys in a file decides, since a user's metadata may have any key. */
const TELLING_KEY = /"(?:(realm|users|clients|federatedUsers)|(user_id|_id|Id)|email|Email)"\s*:/;

/** The format of the first file whose beginning shows one, whatever the file is called. */
export async function recogniseFormat(files: InputFile[]): Promise<"keycloak" | "auth0" | "csv" | undefined> {
  for (const file of files) {
    // Windows-1252 decodes any bytes. A file that still fails gets its error from the import.
    const head = await headOf(file)
      .catch(() => headOf(file, "windows-1252"))
      .catch((error) => (isAppError(error) ? "" : Promise.reject(error)));
    if (/^\s*(\{\s*["}]|\[\s*[{\]])/.test(head)) {
      const [key, keycloak, auth0] = TELLING_KEY.exec(head) ?? [];
      if (keycloak) return "keycloak";
      // Each of Auth0's entries is a user, and so has its address at the top level.
      if (auth0 || (key && /^[\s[]*\{[^{[]*"[eE]mail"\s*:/.test(head))) return "auth0";
    } else if (headerIn(head)) return "csv";
  }
  return undefined;
}
