/* Files as editors and spreadsheets save them. */
#include "harness.h"

START_TEST(every_encoding_gives_the_same_result) {
    write_file("clean.net", "R\u00e9seau\nI1 0 a -2\u00b5\nR1 a 0 1k\n.op\n");
    static const char *const savers[] = {"cat",
                                         "{ printf '\\xef\\xbb\\xbf'; cat; }",
                                         "iconv -f utf-8 -t utf-16",
                                         "iconv -f utf-8 -t utf-16le",
                                         "iconv -f utf-8 -t utf-16be",
                                         "iconv -f utf-8 -t windows-1252",
                                         "sed 's/$/\\r/'",
                                         "tr '\\n' '\\r'",
                                         "tr ' ' '\\t'",
                                         "sed 's/ /\u00a0/g; s/-/\u2212/'",
                                         "sed 's/\u00b5/\u03bc/'",
                                         "head -c -1"};
    for (int i = 0; i < COUNT_OF(savers); i++) {
        const Run run = succeed("%s <clean.net >saved.net && wrsim saved.net", savers[i]);
        ck_assert_str_eq(run.output, "time,v(a)\n0,-0.002\n");
    }
}
END_TEST

START_TEST(tables_may_have_titles_semicolons_and_decimal_commas) {
    static const char *const tables[] = {"0 0\n0.5 1.5\n2 3\n", "time,volts\r\n0,0\r\n0.5,1.5\r\n2,3\r\n",
                                         "Scope export\n\nt;u\n0;0\n0,5;1,5\n2;3\n",
                                         "\"t\"\t\"u\"\n0\t0\n500m\t1.5\n2\t3",
                                         "\xef\xbb\xbft,u\n\"0\",\"0\"\n\"0.5\",\"1.5\"\n\"2\",\"3\"\n,\n"};
    for (int i = 0; i < COUNT_OF(tables); i++) {
        write_file("wave.csv", tables[i]);
        const Run run = attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", "--times wave.csv");
        ck_assert_str_eq(run.output, "time,v(a)\n0,0\n0.5,1.5\n2,3\n");
    }
}
END_TEST

START_TEST(a_bad_table_is_pointed_at) {
    write_file("wave.csv", "t,u\n0,0\n1,oops\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 2, "wave.csv:3:");
    write_file("wave.csv", "t,u\nn/a,0\n1,2\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 0, "wave.csv:2:1: warning");
    write_file("times.csv", "t\n1\n5\n");
    expect_failure(attempt("V1 a 0 1\n.tran 1 2", "--times times.csv"), 2, "times.csv:3:1");
    expect_failure(shell("wrsim absent.net"), 2, "absent.net");
}
END_TEST

SUITE(files, every_encoding_gives_the_same_result, tables_may_have_titles_semicolons_and_decimal_commas,
      a_bad_table_is_pointed_at)
