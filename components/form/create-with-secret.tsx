"use client";

import { type ReactNode, useState } from "react";
import { ShownOnce } from "@/components/console/shown-once";
import { OperationForm } from "./operation-form";

interface Props {
  operation: "createWebhook" | "createAction" | "createAuditStream";
  fixed?: object;
  noun: string;
  openIn: string;
  children: ReactNode;
}

/** A form whose result may come with a signing secret. The secret is shown before the new page opens. */
export function CreateWithSecret({ operation, fixed, noun, openIn, children }: Props) {
  const [made, setMade] = useState<{ id: string; secret: string }>();
  if (made) {
    return (
      <ShownOnce
        about="It is shown only this once. Check requests with it, using any Standard Webhooks library."
        blocks={{ "Signing secret": made.secret }}
        doneAt={`${openIn}/${made.id}`}
      />
    );
  }
  return (
    <OperationForm
      operation={operation}
      fixed={fixed}
      submit={`Create ${noun}`}
      done={`The ${noun} was created`}
      onDone={({ id, secret }) => (secret ? setMade({ id, secret }) : `${openIn}/${id}`)}
    >
      {children}
    </OperationForm>
  );
}
