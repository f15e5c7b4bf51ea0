/* Uses every function of the library that `stochdsl build samples/dryer.sdpc` writes, and misuses some. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dryer.h"

#define REQUIRE(holds) ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #holds, dryer_last_error()), exit(1)))
#define REFUSED(call, words) REQUIRE((call) == DRYER_ERROR && strstr(dryer_last_error(), words))

/* A dryer that is colder and weaker than the logged one. It gives the temperature at the end. */
static double close_loop(dryer_controller *controller, double *measured) {
    double pipe[4] = {50, 50, 50, 50}, drum = 68, probe = 68, input[DRYER_INPUTS] = {50};
    REQUIRE(dryer_set_applied(controller, input) == 0);
    for (int k = 0; k < 300; k++) {
        measured[DRYER_MEASURED_temperature] = probe + 0.3 * sin(k * k);
        measured[DRYER_MEASURED_feed] = 10;
        REQUIRE(dryer_step(controller, measured, input) == DRYER_OPTIMAL);
        probe = 0.6 * probe + 0.4 * drum;
        drum = 0.9 * drum + 0.1 * (28 + 0.8 * pipe[k % 4]);
        pipe[k % 4] = input[DRYER_INPUT_gas];
    }
    return probe;
}

static void plan_ahead(dryer_controller *controller, const double *measured) {
    double coming[2] = {11, 12}, mean[DRYER_HORIZON + 1], deviation[DRYER_HORIZON + 1], input[DRYER_INPUTS];
    REQUIRE(dryer_set_preview(controller, "feed", coming, 2) == 0);
    REQUIRE(dryer_step(controller, measured, input) == DRYER_OPTIMAL);
    REQUIRE(dryer_get_plan(controller, "feed", mean, deviation, DRYER_HORIZON + 1) >= DRYER_HORIZON);
    REQUIRE(mean[0] == 10 && mean[1] == 11 && mean[5] == 12);
}

static void restart(dryer_controller *controller, const double *measured) {
    double unbroken[DRYER_INPUTS], restarted[DRYER_INPUTS];
    dryer_controller *second = dryer_create(NULL);
    REQUIRE(dryer_save_state(controller, "state.json") == 0 && dryer_restore_state(second, "state.json") == 0);
    REQUIRE(dryer_step(controller, measured, unbroken) == DRYER_OPTIMAL && dryer_step(second, measured, restarted) == DRYER_OPTIMAL);
    REQUIRE(fabs(unbroken[0] - restarted[0]) < 1e-4);
    dryer_destroy(second);
    REFUSED(dryer_step(second, measured, restarted), "no controller's handle");
}

static void freeze_sensor_in_manual(dryer_controller *controller, const double *measured) {
    const char *manual[] = {"gas"};
    double input[DRYER_INPUTS] = {33};
    dryer_alert alerts[8];
    REQUIRE(dryer_set_applied(controller, input) == 0 && dryer_set_manual(controller, manual, 1) == 0);
    for (int k = 0; k < 100; k++) {
        REQUIRE(dryer_step(controller, measured, input) != DRYER_ERROR && input[0] == 33);
    }
    REQUIRE(dryer_get_alerts(controller, alerts, 8) >= 1);
    REQUIRE(alerts[0].kind == DRYER_STUCK_SENSOR && strcmp(alerts[0].signal, "temperature") == 0);
    REQUIRE(dryer_reset(controller) == 0 && dryer_get_alerts(controller, NULL, 0) == 0);
}

static void misuse(dryer_controller *controller, const double *measured) {
    double value = NAN;
    REQUIRE(dryer_create("absent.json") == NULL && strstr(dryer_last_error(), "absent.json"));
    REFUSED(dryer_step(NULL, measured, &value), "no controller's handle");
    REFUSED(dryer_step(controller, measured, NULL), "NULL");
    REFUSED(dryer_set_param(controller, "target", &value, 1), "target");
    REFUSED(dryer_set_param(controller, "speed", &value, 1), "The params are: target");
    REFUSED(dryer_set_param(controller, NULL, &value, 1), "NULL");
    REFUSED(dryer_set_preview(controller, "feed", &value, -1), "-1");
    REFUSED(dryer_set_time_budget(controller, NAN), "seconds");
    REFUSED(dryer_restore_state(controller, "dryer.h"), "dryer.h");
    dryer_destroy(NULL);
}

int main(void) {
    double measured[DRYER_MEASUREMENTS], target = 78;
    dryer_controller *controller = dryer_create(NULL);
    REQUIRE(controller && dryer_set_time_budget(controller, INFINITY) == 0);
    REQUIRE(dryer_set_param(controller, "target", &target, 1) == 0);
    misuse(controller, measured);
    REQUIRE(dryer_get_param(controller, "target", &target, 1) == 1 && target == 78);
    REQUIRE(fabs(close_loop(controller, measured) - target) < 0.5);
    plan_ahead(controller, measured);
    restart(controller, measured);
    freeze_sensor_in_manual(controller, measured);
    dryer_destroy(controller);
    puts("The library holds the dryer from C.");
    return 0;
}
