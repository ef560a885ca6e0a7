/* The stiff van der Pol equation under SUNDIALS IDA, with its exact Jacobian.
   usage: van_der_pol RELTOL STOP. Prints the last time at which x passes zero, and the steps taken. */
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>

static const double MU = 1000, ABSTOL_SHARE = 0.01;

static int residual(double t, N_Vector state, N_Vector rate, N_Vector result, void *unused) {
    (void)t, (void)unused;
    const double x = NV_Ith_S(state, 0), y = NV_Ith_S(state, 1);
    NV_Ith_S(result, 0) = NV_Ith_S(rate, 0) - y;
    NV_Ith_S(result, 1) = NV_Ith_S(rate, 1) - MU * (1 - x * x) * y + x;
    return 0;
}

static int jacobian(double t, double alpha, N_Vector state, N_Vector rate, N_Vector result, SUNMatrix matrix,
                    void *unused, N_Vector spare1, N_Vector spare2, N_Vector spare3) {
    (void)t, (void)rate, (void)result, (void)unused, (void)spare1, (void)spare2, (void)spare3;
    const double x = NV_Ith_S(state, 0), y = NV_Ith_S(state, 1);
    SM_ELEMENT_D(matrix, 0, 0) = alpha;
    SM_ELEMENT_D(matrix, 0, 1) = -1;
    SM_ELEMENT_D(matrix, 1, 0) = 2 * MU * x * y + 1;
    SM_ELEMENT_D(matrix, 1, 1) = alpha - MU * (1 - x * x);
    return 0;
}

static int crossing(double t, N_Vector state, N_Vector rate, double *value, void *unused) {
    (void)t, (void)rate, (void)unused;
    *value = NV_Ith_S(state, 0);
    return 0;
}

int main(int count, char **arguments) {
    SUNContext context = NULL;
    if (count != 3 || SUNContext_Create(NULL, &context))
        return EXIT_FAILURE;
    const double reltol = strtod(arguments[1], NULL), stop = strtod(arguments[2], NULL);
    double values[] = {2, 0}, rates[] = {0, -2}, now = 0, last = 0;
    N_Vector state = N_VMake_Serial(2, values, context), rate = N_VMake_Serial(2, rates, context);
    SUNMatrix matrix = SUNDenseMatrix(2, 2, context);
    void *ida = IDACreate(context);
    if (IDAInit(ida, residual, 0, state, rate) || IDASStolerances(ida, reltol, ABSTOL_SHARE * reltol) ||
        IDASetLinearSolver(ida, SUNLinSol_Dense(state, matrix, context), matrix) ||
        IDASetJacFn(ida, jacobian) || IDARootInit(ida, 1, crossing) || IDASetMaxNumSteps(ida, -1))
        return EXIT_FAILURE;
    int status = 0;
    while ((status = IDASolve(ida, stop, &now, state, rate, IDA_NORMAL)) == IDA_ROOT_RETURN)
        last = now;
    long steps = 0;
    IDAGetNumSteps(ida, &steps);
    printf("%.15g %ld\n", last, steps);
    return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
