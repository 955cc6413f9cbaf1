import type { DefinitionsDocument } from 'nestjs-authz';
import type { User } from '../users/user.entity.js';

/** What the blog starts with. From then on the database has the truth, and an admin may change it. */
export const DEFINITIONS = {
  permissions: [
    { name: 'posts.create', description: 'Write a post' },
    { name: 'posts.moderate', description: "See, edit and delete other people's posts" },
    { name: 'posts.publish', description: 'Publish a draft' },
    { name: 'users.manage', description: 'Give and take groups' },
    { name: 'audit.read', description: 'Read the audit trail' },
  ],
  groups: {
    member: { description: 'Everyone who registers', permissions: ['posts.create'] },
    editor: { description: 'Looks after the posts', permissions: ['posts.*'], includes: ['member'] },
    admin: { description: 'Looks after the people', permissions: ['users.manage', 'audit.read'], includes: ['editor'] },
  },
} as const satisfies DefinitionsDocument;

// With this, a misspelt name in a decorator or a check does not compile.
declare module 'nestjs-authz' {
  interface AuthzTypes {
    permission: (typeof DEFINITIONS.permissions)[number]['name'];
    group: keyof typeof DEFINITIONS.groups;
    user: User;
  }
}
