"use client";

import { useState } from "react";
import { ProblemAlert } from "@/components/console/problem-alert";
import { useQuery } from "@/components/console/use-query";
import { SelectField } from "@/components/form/fields";
import { InputField } from "@/components/ui/field";

export function UserField() {
  const [q, setQ] = useState("");
  const { output, problem, retry } = useQuery("listUsers", { q, limit: 50 });
  const users = output?.items ?? [];
  return (
    <div className="grid gap-5 sm:grid-cols-2">
      <InputField
        type="search"
        label="Find a user"
        maxLength={200}
        value={q}
        onChange={({ target }) => setQ(target.value)}
      />
      <SelectField
        name="userId"
        label="User"
        options={[
          { value: "", label: "Choose one" },
          ...users.map(({ id, userName }) => ({ value: id, label: userName })),
        ]}
      />
      {problem && <ProblemAlert problem={problem} onRetry={retry} />}
    </div>
  );
}
