/* The installed program, and the commands in the documents. */
#include "harness.h"

/* The builds here are those that a user would make, whatever flags the tests were built with. */
static const char *const MAKE =
    "env -u MAKEFLAGS -u BUILD -u CFLAGS -u MFLAGS make -s -j \"$(nproc)\" CFLAGS=-O0";

static void expect_working_installation(const char *prefix) {
    const Run run = succeed("cd / && \"$OLDPWD/%s/bin/wrsim\" \"$OLDPWD/%s/share/wrsim/netlists/rlc.net\"",
                            prefix, prefix);
    expect_near(value_at(waves_parse(run.output), 1, 4e-3), 1, 0.03);
    write_file("built_in.net", "*\nV1 a 0 1\nM1 a a 0 0 m w=1u l=1u\nQ1 a a 0 q\n.model m nmos "
                               "level=54\n.model q npn level=4\n.op\n");
    succeed("%s/bin/wrsim built_in.net", prefix);
    succeed("%s/bin/wrsim %s/share/wrsim/netlists --check", prefix, prefix);
    expect_text(succeed("man -M \"$PWD/%s/share/man\" wrsim", prefix).output, "EXIT STATUS");
    expect_text(succeed("man -M \"$PWD/%s/share/man\" 5 wrsim", prefix).output, "LIMITS");
    ck_assert_ptr_nonnull(read_file(format("%s/share/bash-completion/completions/wrsim", prefix)));
}

/* The archive is made a repository, so that this also works where the sources are not one. */
START_TEST(the_archive_a_clone_and_the_package_each_give_a_working_program) {
    succeed("%s -C \"$ROOT\" dist BUILD=\"$PWD\" && mkdir origin && tar -xf wrsim-*.tar.gz -C origin "
            "--strip-components 1",
            MAKE);
    succeed("cd origin && git init -q && git add . && git -c user.name=test -c "
            "user.email=test@example.invalid -c commit.gpgsign=false commit -qm sources");
    succeed("git clone -q \"file://$PWD/origin\" clone && %s -C clone install deb PREFIX=\"$PWD/local\"",
            MAKE);
    succeed("dpkg-deb --extract clone/build/wrsim_*.deb package");
    expect_text(succeed("dpkg-deb --field clone/build/wrsim_*.deb Depends").output, "libklu");
    succeed("lintian --fail-on error clone/build/wrsim_*.deb");
    succeed("rm -rf clone origin");
    expect_working_installation("local");
    expect_working_installation("package/usr");
}
END_TEST

/* Runs each line of a ```sh block that begins with wrsim, beside a copy of netlists/. */
START_TEST(the_commands_in_the_documents_work) {
    succeed("cp -r \"$ROOT/netlists\" .");
    Text lines = text_of(succeed("sed -n '/^```sh/,/^```$/p' \"$ROOT/README.md\" \"$ROOT\"/docs/*.md | sed "
                                 "-z 's/\\\\\\n//g' | grep '^wrsim '")
                             .output);
    int count = 0;
    for (; lines.length; count++) {
        const Text line = text_split(&lines, '\n');
        succeed("PATH=\"${WRSIM%%/*}:/usr/bin:/bin\"; %.*s", TEXT_ARG(line));
    }
    ck_assert_int_ge(count, 10);
}
END_TEST

SUITE(packages, the_archive_a_clone_and_the_package_each_give_a_working_program,
      the_commands_in_the_documents_work)
