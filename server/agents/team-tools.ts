// The tools that the runs of one team have, under Claude Code's names.

import { z } from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { oneLine, paragraphs } from "../../shared/base/text/lines.ts";
import { runHooks } from "../../shared/conversation/turn.ts";
import type { HookPoint } from "../../shared/pipeline/hook.ts";
import { defineTool, type Tool } from "../../shared/tools/tool.ts";
import type { Job, Parent } from "./job.ts";
import type { Membership } from "./report.ts";
import { formatTask, LEAD, namedTasks, Team, type TeamState, type TeamTask, tasksOf } from "./team.ts";

export const TEAM_TOOL_NAMES = ["SendMessage", "TaskCreate", "TaskList", "TaskUpdate"];

const TaskId = z.union([z.string(), z.int()]).transform((id) => String(id).replace("#", ""));

export function teamTools(job: Job, { run, turn }: Parent, membership: Membership): Tool[] {
  const { runs, catalog } = job;
  const [team, self] = [Team.named(catalog.settings, membership.name), run.record.report.id];
  const hasDied = (id: string): boolean => runs.hasDied(id);
  const memberNamed = ({ members }: TeamState, name: string): string => {
    const found = members.get(name.replace(/^@/, "").toLowerCase());
    if (found) return found;
    throw new KitbagError(`The team has nobody named "${name}". It has ${[...members.keys(), LEAD].join(", ")}.`);
  };
  const unlessBlocked = async (
    point: HookPoint,
    { id, subject, description }: Pick<TeamTask, "id" | "subject" | "description">,
  ): Promise<void> => {
    const { blocked, blockReason } = await runHooks(turn, point, {
      team: membership,
      task: { id, subject, description },
    });
    if (blocked) throw new KitbagError(`A hook refused that, so the list is unchanged: ${blockReason}`);
  };

  const sendMessage = defineTool({
    name: "SendMessage",
    description:
      'Send a message to a teammate by name, to "lead", who gave you the task, or to "all". Messages to you arrive by themselves.',
    input: z.object({ to: z.string(), message: z.string().min(1).max(20_000) }),
    run({ to, message }) {
      const { state } = team;
      const everyone = [...state.members.values(), LEAD].filter((id) => id !== self);
      const readers = /^(?:all|\*)$/i.test(to)
        ? everyone
        : /^(?:team-)?lead$/i.test(to)
          ? [LEAD]
          : [memberNamed(state, to)];
      if (readers.includes(self)) throw new KitbagError("That is your own name.");
      team.add({ type: "message", from: membership.teammate, to: readers, text: message });
      if (readers.includes(LEAD)) run.emit("change", "a message for you");
      const asleep = readers.flatMap((id) => (id === LEAD ? [] : (runs.wake(job, id) ?? [])));
      return paragraphs("Sent.", ...asleep);
    },
  });

  const taskCreate = defineTool({
    name: "TaskCreate",
    description: "Add a task to the team's list.",
    input: z.object({ subject: z.string().min(1).max(500), description: z.string().max(20_000).default("") }),
    async run(task) {
      await unlessBlocked("task_created", { id: String(team.state.tasks.length + 1), ...task });
      const added = team.add({ type: "task", ...task });
      return `Created task #${team.state.tasks.find(({ line }) => line === added)?.id}: ${task.subject}`;
    },
  });

  const taskList = defineTool({
    name: "TaskList",
    description: "List the team's members and tasks.",
    readOnly: true,
    input: z.object({}),
    run() {
      const { state } = team;
      const lines = namedTasks(state, hasDied).map(
        (task) =>
          formatTask(task) +
          (task.status !== "completed" && task.description ? `\n  ${oneLine(task.description, 1000)}` : ""),
      );
      return paragraphs(lines.join("\n") || "There are no tasks.", `Members: ${[...state.members.keys()].join(", ")}`);
    },
  });

  const taskUpdate = defineTool({
    name: "TaskUpdate",
    description:
      "Claim a task by setting it in_progress, complete it, give it back as pending, give it an owner, or say which tasks it waits for.",
    input: z.object({
      taskId: TaskId,
      status: z.enum(["pending", "in_progress", "completed"]).optional(),
      owner: z.string().optional(),
      addBlockedBy: z.array(TaskId).optional(),
    }),
    async run({ taskId, status, owner, addBlockedBy = [] }) {
      // Another agent may change the task between the look and the write. The write is then void, and this looks again.
      for (let tries = 0, isChecked = false; tries < 20; tries++) {
        const { state } = team;
        const tasks = tasksOf(state, hasDied);
        const find = (id: string): (typeof tasks)[number] => {
          const found = tasks.find((one) => one.id === id);
          if (!found) throw new KitbagError(`There is no task #${id}. Call TaskList.`);
          return found;
        };
        const task = find(taskId);
        const waitsFor = (id: string): boolean => id === taskId || find(id).blockedBy.some(waitsFor);
        if (addBlockedBy.some(waitsFor)) throw new KitbagError(`Task #${taskId} would then wait for itself.`);
        const blockedBy = [
          ...new Set([...task.blockedBy, ...addBlockedBy.filter((id) => find(id).status !== "completed")]),
        ];
        const takes = status === "in_progress" || status === "completed";
        const newOwner = owner
          ? memberNamed(state, owner)
          : takes
            ? self
            : owner === "" || status === "pending"
              ? undefined
              : task.owner;
        const refuse = (why: string): never => {
          throw new KitbagError(
            `Task ${formatTask(namedTasks(state, hasDied)[Number(taskId) - 1] ?? task)} ${why}. Take another.`,
          );
        };
        if (
          (status || owner !== undefined) &&
          task.owner &&
          task.owner !== self &&
          !(task.status === "completed" && status === "pending")
        )
          refuse("is claimed already");
        if (task.status === "completed" && (status === "in_progress" || owner)) refuse("is completed");
        if (blockedBy.length > 0 && (takes || newOwner === self) && (status || owner)) refuse("is blocked");
        if (status === "completed" && task.status !== "completed" && !isChecked) {
          await unlessBlocked("task_completed", task);
          isChecked = true;
          continue;
        }
        if (
          team.add({
            type: "update",
            task: taskId,
            revision: task.revision,
            change: { status: status ?? task.status, owner: newOwner, blockedBy },
          })
        )
          return `Updated: ${formatTask(namedTasks(team.state, hasDied)[Number(taskId) - 1] ?? task)}`;
      }
      throw new KitbagError("The team's list could not be written. Check the disk.");
    },
  });

  return [sendMessage, taskCreate, taskList, taskUpdate];
}

export function teamPrompt({ name, teammate }: Membership): string {
  return `You are ${teammate}, in the team ${name}. TaskList shows its members and its shared tasks. Claim a task with TaskUpdate before you work on it, and complete it afterwards. Use SendMessage only for what a teammate needs. When nothing is left for you, give your answer and stop: a message will resume you.`;
}

/** The name that a new run gets in a team. */
export function nameIn(
  { members }: TeamState,
  wanted: string | undefined,
  agent: string,
  isRunning: (run: string) => boolean,
): string {
  const plain = (wanted ?? agent)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_-]+/gu, "-")
    .slice(0, 60);
  const isReserved = /^(?:lead|team-lead|all|-?)$/.test(plain);
  if (wanted === undefined)
    return (
      [plain, ...Array.from({ length: members.size + 1 }, (_, at) => `${plain}-${at + 2}`)]
        .slice(isReserved ? 1 : 0)
        .find((name) => !members.has(name)) ?? plain
    );
  if (isReserved) throw new KitbagError(`"${wanted}" cannot be a teammate's name. Choose another.`);
  if (isRunning(members.get(plain) ?? ""))
    throw new KitbagError(`The team has a working agent named ${plain} already. Choose another name.`);
  return plain;
}
