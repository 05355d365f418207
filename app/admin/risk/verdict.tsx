import { Badge } from "@/components/ui/badge";
import type { Signal } from "@/lib/realms/settings/risk";

export const SIGNAL_WORDS: Record<Signal, [name: string, firesWhen: string]> = {
  impossible_travel: ["Impossible travel", "Another country within an hour."],
  new_device: ["New device", "A browser and system that the user has not had."],
  new_country: ["New country", "One that the user has not signed in from."],
  new_ip_block: ["New network", "A /24 or /48 that the user has not had."],
  headless_ua: ["Automated browser", "Headless Chrome, Selenium and the like."],
  velocity_burst: ["Many attempts", "Ten for one user within five minutes."],
  tor_exit: ["Tor exit", "On the operator's list."],
  datacenter_ip: ["Data centre", "On the operator's list."],
  known_bad_ip: ["Known bad address", "On the operator's list."],
  breached_email: ["Breached email", "On the operator's list."],
  bot_score_high: ["High bot score", "Over 70, as a trusted proxy says."],
  stale_session: ["Stale session", "A refresh after a long rest."],
  country_in_policy_alert: ["Flagged country", "Ruled out while the geo policy only alerts."],
};

export const nameOfSignal = (signal: string) => SIGNAL_WORDS[signal as Signal]?.[0] ?? signal;

export const VERDICTS = {
  allow: ["Allowed", "good"],
  step_up: ["Step-up", "warn"],
  block: ["Blocked", "bad"],
  geo_block: ["Country blocked", "bad"],
} as const;

export const Verdict = ({ of }: { of: keyof typeof VERDICTS }) => (
  <Badge tone={VERDICTS[of][1]}>{VERDICTS[of][0]}</Badge>
);
