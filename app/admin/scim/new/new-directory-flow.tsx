"use client";

import { type ReactNode, useState } from "react";
import { ShownOnce } from "@/components/console/shown-once";
import { OperationForm } from "@/components/form/operation-form";
import type { OutputOf } from "@/lib/server/admin/operations";

interface NewDirectoryFlowProps {
  organization?: string;
  openIn: string;
  children: ReactNode;
}

export function NewDirectoryFlow({ organization, openIn, children }: NewDirectoryFlowProps) {
  const [made, setMade] = useState<OutputOf<"createScimDirectory">>();
  if (!made) {
    return (
      <OperationForm
        operation="createScimDirectory"
        fixed={{ organization }}
        submit="Create directory"
        done="Directory created"
        onDone={setMade}
      >
        {children}
      </OperationForm>
    );
  }
  return (
    <ShownOnce
      about="Enter both in the directory's provisioning settings. The token is shown only this once."
      blocks={{ "Base URL": made.baseUrl, Token: made.token ?? "" }}
      doneAt={`${openIn}/${made.id}`}
    />
  );
}
