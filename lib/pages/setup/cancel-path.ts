import type { Claimant } from "@/lib/signin/claimant";
import { type Journey, pathOn } from "@/lib/signin/journey";
import { accountPath } from "@/lib/signin/outcome";

/** Back to the choice of factors if one is demanded, else to the account page. */
export const cancelPath = (journey: Journey, { isSession }: Claimant) =>
  isSession && !journey.need ? accountPath(journey) : pathOn("/verify", journey);
