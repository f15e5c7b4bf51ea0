using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>Lets a controller's estimator watch a log without planning, as it would watch another controller.</summary>
internal static class Onlooker
{
    /// <summary>Takes in one row.</summary>
    /// <param name="lastInputs">What was applied at the row before.</param>
    /// <returns>The values that the row shows, as read or as estimated. A slot's shift counts from this row.</returns>
    public static List<(Slot Slot, double Value)> Watch(Controller controller, double[] lastInputs, double[] readings, double[] paramValues)
    {
        ControlLoop loop = controller.Loop;
        Layout layout = loop.Layout;
        loop.Tell(lastInputs);
        loop.Estimator.Observe(readings);
        controller.TrySetParams(paramValues);
        loop.TakeUpKnownFactors();
        loop.TakeUpParams();

        List<(Slot, double)> shown = [];
        ReadOnlySpan<double> state = loop.Estimator.Settle().Mean;
        for (int slot = 0; slot < layout.States; slot++)
        {
            if (layout.Slots[slot].Shift == 0 || (layout.Measured.Contains(slot) && !layout.IsFiltered))
            {
                shown.Add((layout.Slots[slot], state[slot]));
            }
        }

        foreach (SensorInfo exact in layout.Sensors.Where(sensor => sensor.Noise < 0))
        {
            shown.Add((layout.Slots[exact.Slot], readings[layout.Measured.IndexOf(exact.Slot)]));
        }

        for (int i = 0; i < layout.DeclaredDisturbances; i++)
        {
            Slot disturbance = layout.Slots[layout.FirstDisturbance + i];
            shown.Add((disturbance with { Shift = disturbance.Shift - 1 }, loop.Estimator.LastDisturbance[i]));
        }

        return shown;
    }
}
