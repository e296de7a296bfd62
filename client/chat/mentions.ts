import { KitbagError } from "../../shared/base/errors.ts";
import { asList } from "../../shared/base/json.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { clip } from "../../shared/base/text/lines.ts";
import { attach, resolveMention } from "../../shared/library/template/attachments.ts";
import { findMentions } from "../../shared/library/template/template.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { blocksIn, blockText } from "../../shared/mcp/remote-tools.ts";
import { mcpMessage } from "../../shared/mcp/sessions.ts";
import type { Policy } from "../../shared/permissions/policy.ts";

/** What the `@server:uri` and `@file` mentions in a typed message name, each once. */
export async function attachMentions(message: string, connections: Connection[], policy: Policy): Promise<string[]> {
  const attached = new Set<string>();
  for (const written of new Set(findMentions(message).map(({ start, end }) => message.slice(start, end)))) {
    const connection = connections.find(({ name }) => written.startsWith(`${name}:`));
    const file = connection ? undefined : resolveMention(written, [policy.cwd]);
    if (connection)
      attached.add(
        await readResource(connection, written.slice(connection.name.length + 1).replace(/[.,;:!?)]{1,9}$/, "")),
      );
    if (file) attached.add(attach(file, policy).text);
  }
  return [...attached];
}

async function readResource(connection: Connection, uri: string): Promise<string> {
  const { name } = connection;
  try {
    const { contents } = await connection.request("resources/read", { uri });
    const text = blocksIn(asList(contents).map((resource) => ({ type: "resource", resource })))
      .map(blockText)
      .join("\n");
    return `<resource server=${JSON.stringify(name)} uri=${JSON.stringify(uri)}>\n${clip(text, LIMITS.attachment)}\n</resource>`;
  } catch (error) {
    throw new KitbagError(`@${name}:${uri} was not read, so the message was not sent. ${mcpMessage(error)}`);
  }
}
