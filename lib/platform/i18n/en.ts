import { account } from "./en/account";
import { mail } from "./en/mail";
import { pages } from "./en/pages";

/** Everything that end users read, in ICU message format. Other languages must have the same keys. */
export const en = { ...pages, ...account, ...mail };
