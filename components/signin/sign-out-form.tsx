import type { ReactNode } from "react";
import { requireSession } from "@/lib/server/next/auth";
import { PostForm } from "./post-form";

/** `request` is an app's logout request, which says where to go afterwards. */
export async function SignOutForm({
  request,
  className,
  children,
}: {
  request?: string;
  className?: string;
  children: ReactNode;
}) {
  const { sid } = await requireSession();
  return (
    <PostForm to="logout" actsFor={{ id: sid }} values={{ request }} className={className}>
      {children}
    </PostForm>
  );
}
