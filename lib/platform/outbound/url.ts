import { line } from "../validation";

/** A URL that Gjallar itself calls. The outbound guard checks the resolved address at each call. */
export const outboundUrl = line(2000).refine(
  (url) => /^https?:\/\/[^\s/@#\\]+([/?][^\s#\\]*)?$/.test(url) && URL.canParse(url),
  "Enter an https URL, without a fragment or a password.",
);
