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

START_TEST(instruments_and_spreadsheets_say_where_the_time_is) {
    static const char *const tables[] = {
        "x-axis,1\nsecond,Volt\n-1.0E+00,+0.0E+00\n+0.0E+00,+0.0E+00\n+1.0E+00,+3.0E+00\n+2.0E+00,+1.0E+00\n",
        "0 0\n+1 3\n+1 1\n",
        "Time (ms);Voltage (mV)\n0;0\n1000;3000\n2000;1000\n",
        "# t [\u00b5s] u [kV]\n0 0\n1e6 0.003\n2e6 0.001\n",
        "time_ms,u/mV\n0,0\n1s,3V\n2000,1000\n",
        "Time,Channel A\n(ms),(V)\n\n0,0\n1000,3\n2000,1\n",
        "time,v(ma)\n0,0\n1,3\n2,1\n",
        ",time,voltage\n0,0,0\n1,0.5,1.5\n2,1,3\n3,2,1\n",
        "voltage,time\n0,0\n3,1\n1,2\n",
        "X,CH1,Start,Increment,\nSequence,Volt,-0.5,0.5\n0,0,\n1,0,\n2,1.5,\n3,3,\n4,2,\n5,1,\n",
        "Record Length,3,, 0.0, 0.0,\n,,, 1.0, 3.0,\nSource,CH1,, 2.0, 1.0,\n",
        ";t;u\n;0;0\n;1;3\n;2;1\n"};
    for (int i = 0; i < COUNT_OF(tables); i++) {
        write_file("wave.csv", tables[i]);
        const Run run = attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", "");
        ck_assert_msg(!strcmp(run.output, "time,v(a)\n0,0\n1,3\n2,1\n") && !*run.messages, "%s%s%s",
                      tables[i], run.output, run.messages);
    }
}
END_TEST

START_TEST(a_table_without_clear_times_is_refused) {
    write_file("wave.csv", "X,CH1,\nSequence,Volt,\n0,1,\n1,2,\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 2, "counts the rows");
    write_file("wave.csv", "0,0,5\n1,.1,4\n2,.2,5\n3,.3,6\n4,.4,5\n5,.5,4\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 2, "either may be the time");
    write_file("times.csv", "1O-3\n1\n");
    expect_failure(attempt("V1 a 0 1\n.tran 1 2", "--times times.csv"), 2, "times.csv:1:1");
    write_file("times.csv", "O.001\n1\n");
    expect_failure(attempt("V1 a 0 1\n.tran 1 2", "--times times.csv"), 2, "times.csv:1:1");
}
END_TEST

START_TEST(a_bad_table_is_pointed_at) {
    write_file("wave.csv", "t,u\n0,0\n1,oops\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 2, "wave.csv:3:");
    write_file("wave.csv", "t,u\nn/a,0\n1,2\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 0, "wave.csv:2:1: warning");
    write_file("wave.csv", "t,u\n,0\n1,2\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 2", ""), 0, "wave.csv:2:");
    write_file("times.csv", "t\n1\n5\n");
    expect_failure(attempt("V1 a 0 1\n.tran 1 2", "--times times.csv"), 2, "times.csv:3:1");
    expect_failure(shell("wrsim absent.net"), 2, "absent.net");
}
END_TEST

START_TEST(a_name_of_a_column_is_not_its_unit) {
    static const struct {
        const char *header;
        double scale;
    } tables[] = {{"time,V_PV", 1},      {"time,PV", 1},
                  {"t,Ua", 1},           {"time,MV", 1},
                  {"Time (s),V(pa)", 1}, {"time,v_pv", 1},
                  {"time,V(nA)", 1},     {"time,mV", 1e-3},
                  {"time,I(mA)", 1e-3},  {"time,current_ua", 1e-6},
                  {"s,mv", 1e-3},        {"time,U (MV)", 1e6}};
    for (int k = 0; k < COUNT_OF(tables); k++) {
        write_file("wave.csv", format("%s\n0,0\n1,10\n", tables[k].header));
        expect_near(cell(simulate("V1 a 0 pwl file=wave.csv\n.tran 1 1", ""), -1, 1) / tables[k].scale, 10,
                    1e-9);
    }
    write_file("wave.csv", "time,MV\n0,0\n1,10\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 1", ""), 0, "wave.csv:1:6: warning");
    write_file("wave.csv", "TIME (S),VOLTAGE (MV)\n0,0\n1,10\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.csv\n.tran 1 1", ""), 0, "taken as mega");
}
END_TEST

START_TEST(a_signed_value_leaves_times_relative) {
    write_file("wave.txt", "0 0\n+1 +5\n+1 -5\n+1 +5\n+1 0\n");
    const Run run = attempt("V1 a 0 pwl file=wave.txt\n.tran 1 4", "");
    ck_assert_str_eq(run.output, "time,v(a)\n0,0\n1,5\n2,-5\n3,5\n4,0\n");
    ck_assert_str_eq(run.messages, "");
    write_file("wave.txt", "0 0\n+1 +5\n+2 -5\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.txt\n.tran 1 4", ""), 0, "wave.txt:2:1: warning");
}
END_TEST

START_TEST(a_line_may_hold_several_pairs) {
    static const char *const files[] = {"0 0 1 3 2 1\n",
                                        "0 0 1 3\n2 1 3 7\n",
                                        "0,0,+1,3\n+1,1\n",
                                        "0 0 .1 0 .2 0 .3 0 .4 0 .5 0 .6 0 .7 0 .8 0 1 3 2 1\n",
                                        "0 0 0 9\n1 3 1 9\n2 1 2 9\n",
                                        "0 0 5 5\n1 3 5 5\n2 1 5 5\n",
                                        "t a b c\n0 0 .5 9\n1 3 1.5 9\n2 1 2.5 9\n"};
    for (int k = 0; k < COUNT_OF(files); k++) {
        write_file("wave.txt", files[k]);
        const Run run = attempt("V1 a 0 pwl file=wave.txt\n.tran 1 2", "");
        ck_assert_msg(!strcmp(run.output, "time,v(a)\n0,0\n1,3\n2,1\n"), "%s%s%s", files[k], run.output,
                      run.messages);
    }
    write_file("wave.txt", "0 0 2 3 1 1\n");
    expect_failure(attempt("V1 a 0 pwl file=wave.txt\n.tran 1 2", ""), 0, "only the first two numbers");
}
END_TEST

START_TEST(an_instrument_may_leave_a_zero_unsigned_or_record_a_jump) {
    static const char *const files[] = {"-1,0\n0,0\n+1,3\n+2,1\n", "+0,0\n+1,3\n+1.5,3\n+1.5,1\n+2,1\n",
                                        "time,v1,t2,v2,note\n0,0,0.5,9,\n1,3,1.5,9,\n2,1,2.5,9,\n",
                                        "time_ms,ch1_mv\n0,0\n1000,3000\n2000,1000\n"};
    for (int k = 0; k < COUNT_OF(files); k++) {
        write_file("wave.txt", files[k]);
        const Run run = attempt("V1 a 0 pwl file=wave.txt\n.tran 1 2", "");
        ck_assert_str_eq(run.output, "time,v(a)\n0,0\n1,3\n2,1\n");
        ck_assert_str_eq(run.messages, "");
    }
}
END_TEST

SUITE(files, every_encoding_gives_the_same_result, tables_may_have_titles_semicolons_and_decimal_commas,
      instruments_and_spreadsheets_say_where_the_time_is, a_table_without_clear_times_is_refused,
      a_bad_table_is_pointed_at, a_name_of_a_column_is_not_its_unit, a_signed_value_leaves_times_relative,
      a_line_may_hold_several_pairs, an_instrument_may_leave_a_zero_unsigned_or_record_a_jump)
