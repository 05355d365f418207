"use client";

export default function Failure() {
  return (
    <main className="mx-auto max-w-sm px-4 pt-[16vh] text-center">
      <h1 className="text-xl font-semibold">Something went wrong</h1>
      <p className="mt-2 text-muted">The fault is on our side. Try again in a moment.</p>
    </main>
  );
}
