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
    { name: 'folders.read', description: "Read a folder's drafts" },
    { name: 'folders.write', description: "Add to a folder's drafts, edit them and share the folder" },
    { name: 'folders.delete', description: 'Delete a folder' },
  ],
  groups: {
    member: { description: 'Everyone who registers', permissions: ['posts.create'] },
    editor: { description: 'Looks after the posts', permissions: ['posts.*'], includes: ['member'] },
    admin: { description: 'Looks after the people', permissions: ['users.manage', 'audit.read'], includes: ['editor'] },
    // These have no members. A folder is shared as one of them.
    reader: { description: 'Reads a shared folder', permissions: ['folders.read'] },
    writer: { description: 'Works in a shared folder', permissions: ['folders.write'], includes: ['reader'] },
    owner: { description: 'Owns a shared folder', permissions: ['folders.delete'], includes: ['writer'] },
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
