import { routeHandlers } from "@/lib/server/next/route-handlers";
import { submitBootstrap } from "@/lib/signin/bootstrap-form";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(submitBootstrap);
