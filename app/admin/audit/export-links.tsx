"use client";

import { Download } from "lucide-react";
import { type MouseEvent, useState } from "react";
import { sendOperation } from "@/components/console/send-operation";
import { Alert } from "@/components/ui/alert";
import { Button, buttonClass } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Time } from "@/components/ui/time";
import { withQuery } from "@/lib/platform/http/message";
import type { Outcome } from "@/lib/server/next/perform-action";

/** A click downloads at once if one file holds all that matches, and otherwise offers the parts. */
export function ExportLinks({ filters }: { filters: Record<string, string | undefined> }) {
  const [offer, setOffer] = useState<Outcome<"getAuditExportParts"> & { format: string }>();
  const urlOf = (format: string, part?: string) => withQuery(`/api/admin/audit/events.${format}`, { ...filters, part });
  const close = () => setOffer(undefined);

  async function start(event: MouseEvent, format: string) {
    event.preventDefault();
    const outcome = await sendOperation("getAuditExportParts", filters);
    if ("problem" in outcome || outcome.output.items.length > 1) setOffer({ ...outcome, format });
    else Object.assign(document.createElement("a"), { href: urlOf(format), download: "" }).click();
  }

  return (
    <div className="flex gap-2">
      {["csv", "jsonl"].map((format) => (
        <a
          key={format}
          href={urlOf(format)}
          download
          onClick={(event) => start(event, format)}
          className={buttonClass({})}
        >
          <Download />
          Export {format.toUpperCase()}
        </a>
      ))}
      {offer && (
        <Dialog
          title={`Export ${offer.format.toUpperCase()}`}
          description="One file holds at most 100,000 events. Download each part, or narrow the filters."
          onClose={close}
        >
          {"problem" in offer ? (
            <Alert tone="bad">{offer.problem.detail}</Alert>
          ) : (
            <ul className="grid gap-3">
              {offer.output.items.map(({ part, count, from, to }, index) => (
                <li key={part} className="flex items-center justify-between gap-3">
                  <div>
                    <p className="font-medium">
                      {count.toLocaleString("en")} {count === 1 ? "event" : "events"}
                    </p>
                    <p className="text-muted">
                      <Time value={from} /> to <Time value={to} />
                    </p>
                  </div>
                  <a href={urlOf(offer.format, part)} download className={buttonClass({})}>
                    <Download />
                    Part {index + 1}
                  </a>
                </li>
              ))}
            </ul>
          )}
          <Button onClick={close} className="justify-self-end">
            Close
          </Button>
        </Dialog>
      )}
    </div>
  );
}
