/* The charges and the noise of BSIM3 and BSIM4. The expected values are those of ngspice 46. */
#include "harness.h"

/* In accumulation, depletion and inversion: the imaginary currents of the gate and the drain. */
START_TEST(piecewise_charges_match_ngspice) {
    static const double gate[] = {-2.5, -0.3, 1.8};
    static const struct {
        const char *model;
        double currents[3][2];
    } cases[] = {{"level=49 version=3.3.0 tox=9n capmod=0",
                  {{-1.62496e-7, 2.41211e-8}, {-6.97753e-8, 2.41211e-8}, {-1.53965e-7, 7.64966e-8}}},
                 {"level=49 version=3.3.0 tox=9n capmod=1",
                  {{-1.65362e-7, 2.54922e-8}, {-7.69543e-8, 2.66178e-8}, {-1.63027e-7, 7.91506e-8}}},
                 {"level=54 version=4.8.1 toxe=4n capmod=0",
                  {{-3.15373e-7, 2.52242e-8}, {-1.06752e-7, 2.52242e-8}, {-2.97335e-7, 1.44113e-7}}}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        for (int k = 0; k < COUNT_OF(gate); k++) {
            const Waves waves = simulate(
                format("Vg g 0 %g ac 1\nVd d 0 0.5\nVb b 0 -1\nM1 d g 0 b m w=10u l=0.5u\n"
                       ".model m nmos %s vth0=0.5 k1=0.6 k2=0.01 vfbcv=-0.9\n"
                       "+ cgsl=0.1n cgdl=0.1n cgso=0.2n cgdo=0.3n\n.ac list 1meg\n.print ac ii(Vg) ii(Vd)",
                       gate[k], cases[i].model),
                "");
            for (int column = 0; column < 2; column++)
                expect_near(cell(waves, 0, column + 1) / cases[i].currents[k][column], 1, 1e-3);
        }
}
END_TEST

/* The second has its source and drain exchanged. */
START_TEST(the_holistic_model_induces_noise_in_the_gate) {
    static const double cases[][3] = {{0.6, 1, 1.72808e-13}, {-0.4, -1, 1.50645e-13}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const Waves waves = simulate(
            format("Vg g 0 %g ac 1\nVd d 0 %g\nVb b 0 -1\nH1 o 0 Vg 1\nRo o 0 1\nM1 d g 0 b m w=10u l=0.2u\n"
                   ".model m nmos level=54 version=4.8.1 tnoimod=1\n.noise v(o) Vg list 1g",
                   cases[i][0], cases[i][1]),
            "");
        expect_near(cell(waves, 0, 1) / cases[i][2], 1, 2e-3);
    }
}
END_TEST

SUITE(bsim, piecewise_charges_match_ngspice, the_holistic_model_induces_noise_in_the_gate)
