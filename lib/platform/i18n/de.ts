import { account } from "./de/account";
import { mail } from "./de/mail";
import { pages } from "./de/pages";
import type { en } from "./en";

export const de: typeof en = { ...pages, ...account, ...mail };
