import {
  type AuthzUser,
  BasePolicy,
  type ListScope,
  type PermissionName,
  PolicyFor,
  PolicyResponse,
} from 'nestjs-authz';
import { Post } from './post.entity.js';

@PolicyFor(Post)
export class PostPolicy extends BasePolicy {
  /** The same rule as `view`, as SQL. */
  override readonly scopes: Record<string, ListScope<Post>> = {
    view: (user) => {
      if (!user) return { published: true };
      const visible = [{ published: true }, { authorId: user.identity.id }];
      if (user.cant('posts.moderate')) return visible;
      return user.tenant === undefined ? true : [...visible, { section: user.tenant }];
    },
  };

  /** To everyone else, a draft does not exist. */
  view(user: AuthzUser | null, post: Post): boolean | PolicyResponse {
    return post.published || mayEdit(user, post) || PolicyResponse.denyAsNotFound();
  }

  update(user: AuthzUser | null, post: Post): boolean | PolicyResponse {
    return mayEdit(user, post) || PolicyResponse.deny('Only its author or an editor can change this post.');
  }

  delete(user: AuthzUser | null, post: Post): boolean {
    return mayEdit(user, post);
  }

  publish(user: AuthzUser | null, post: Post): boolean {
    return canInSection(user, 'posts.publish', post);
  }
}

function mayEdit(user: AuthzUser | null, post: Post): boolean {
  return user !== null && (user.is(post.authorId) || canInSection(user, 'posts.moderate', post));
}

/** The library does not know which tenant a post belongs to. Without this, a sport editor could edit the news. */
function canInSection(user: AuthzUser | null, permission: PermissionName, post: Post): boolean {
  return user !== null && user.can(permission) && (user.tenant === undefined || user.tenant === post.section);
}
