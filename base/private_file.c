#include "base/private_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <libgen.h>
#include <osmocom/core/talloc.h>

static int write_all(int fd, const char *data, size_t len)
{
	for (ssize_t written; len; data += written, len -= written) {
		written = write(fd, data, len);
		if (written < 0)
			return -errno;
	}
	return fdatasync(fd) < 0 ? -errno : 0;
}

/* Until then, a loss of power could undo the file's new name. */
static int sync_folder_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int rc = fd < 0 || fsync(fd) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return rc;
}

int private_file_write(const char *path, const void *data, size_t len)
{
	char *draft = talloc_asprintf(NULL, "%s.new", path);
	int fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
	int rc = fd < 0 ? -errno : write_all(fd, data, len);

	if (fd >= 0)
		close(fd);
	if (rc == 0 && rename(draft, path) < 0)
		rc = -errno;
	if (rc < 0)
		unlink(draft);
	else
		rc = sync_folder_of(draft);
	talloc_free(draft);
	return rc;
}

int private_dir_make(const char *path)
{
	char *partial = talloc_asprintf(NULL, "%s/", path);

	for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (mkdir(partial, 0700) < 0 && errno != EEXIST) {
			talloc_free(partial);
			return -errno;
		}
		*slash = '/';
	}
	talloc_free(partial);
	return access(path, W_OK) < 0 ? -errno : 0;
}

char *private_file_read(const void *ctx, const char *path, size_t *len)
{
	FILE *in = fopen(path, "re");
	struct stat status;
	char *data = in && fstat(fileno(in), &status) == 0 ? talloc_size(ctx, status.st_size + 1) : NULL;

	if (data) {
		*len = fread(data, 1, status.st_size, in);
		data[*len] = '\0';
	}
	if (in)
		fclose(in);
	return data;
}
