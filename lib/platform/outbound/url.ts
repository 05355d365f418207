import { line } from "../validation";

/** For what Gjallar itself calls. Whether it may is decided at each call, by the address. */
export const outboundUrl = line(2000).refine(
  (url) => /^https?:\/\/[^\s/@#\\]+([/?][^\s#\\]*)?$/.test(url) && URL.canParse(url),
  "Enter an https URL, without a fragment or a password.",
);
