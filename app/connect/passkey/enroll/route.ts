import { finishNativeEnrolment } from "@/lib/oauth/native/passkeys";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(finishNativeEnrolment);
