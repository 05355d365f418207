import { CircleAlert, CircleCheck, Info } from "lucide-react";
import type { ReactNode } from "react";
import { TONES, type Tone } from "./tones";

export function Alert({ tone, role, children }: { tone: Tone; role?: "none"; children?: ReactNode }) {
  const Icon = tone === "bad" || tone === "warn" ? CircleAlert : tone === "good" ? CircleCheck : Info;
  return (
    <div
      role={role ?? (tone === "bad" ? "alert" : "note")}
      className={`flex gap-2.5 rounded-lg px-3.5 py-3 ${TONES[tone]}`}
    >
      <Icon className="mt-0.5" />
      <div className="min-w-0 whitespace-pre-line">{children}</div>
    </div>
  );
}
