import { allOf, allowedTo, allowWhere, anyOf, BasePolicy, holds, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { Post } from './post.entity.js';

/**
 * In a request for one section, the posts of the other are not found. So a sport editor cannot edit the news.
 * With `parent`, `holds` also counts the shares of a post's folder.
 */
@PolicyFor(Post, { tenant: 'section', parent: 'folder' })
export class PostPolicy extends BasePolicy {
  /** For its author and the editors. */
  manage = allowWhere<Post>((user) => anyOf(user && { authorId: user.id }, holds('posts.moderate')));

  /** To everyone else a draft does not exist, and nor does the editors' note on a post. */
  view = allowWhere<Post>(() => anyOf({ published: true }, allowedTo<PostPolicy>('manage'), holds('folders.read')), {
    otherwise: PolicyResponse.denyAsNotFound(),
    fields: { note: () => allowedTo<PostPolicy>('manage') },
  });

  /** An author can read the note, but not write it. A folder's writers can edit a post until it is published. */
  update = allowWhere<Post>(
    () => anyOf(allowedTo<PostPolicy>('manage'), allOf<Post>({ published: false }, holds('folders.write'))),
    {
      otherwise: PolicyResponse.deny('Only its author or an editor can change this post.'),
      fields: { note: () => holds('posts.moderate') },
    },
  );

  delete = allowWhere<Post>(() => allowedTo<PostPolicy>('manage'));

  publish = allowWhere<Post>(() => holds('posts.publish'));
}
