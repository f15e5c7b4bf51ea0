using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>A model with all that the controller knows of it through: its sensors, and integral action.</summary>
internal sealed record ModelBlock(EquationSystem System, List<Sensor>? Sensors, IntegralAction? Integral)
{
    /// <summary>Null where it has a mistake.</summary>
    /// <param name="disturbances">Gains the sensors' noise.</param>
    public static ModelBlock? Read(Draft draft, Outline outline, List<Disturbance> disturbances)
    {
        if (outline.Model is not Statement block || EquationSystem.Read(draft, block) is not EquationSystem system)
        {
            return null;
        }

        bool isDisturbed = system.Equations.Exists(equation => equation.Reads.Any(atom => draft.KindOf(atom) == SignalKind.Disturbance));
        List<Sensor>? sensors = new SensorReader(draft, system, disturbances).Read(outline.File);
        IntegralAction? integral = null;
        bool sound = sensors is not { Count: 0 } || !outline.File.Mentions("measure");
        if (sound && block.Body.Single("integral", draft.Report) is Statement setting)
        {
            draft.Report.Try(setting.Position, () => integral = Drifts.Add(draft, system, sensors, setting));
        }

        system.ShareOutputs();
        Position position = outline.File.All("measure").FirstOrDefault()?.Position ?? block.Position;
        if (sensors is null && !system.Equations.Exists(equation => equation.Target.Shift == 1))
        {
            draft.Report.Warn(Code.NothingMeasured, block.Position, "No signal has a next equation, so the controller measures nothing and runs in open loop. Write the dynamics as next(y) = ... to feed y back.");
        }
        else if (sensors is not null && !draft.Report.HasErrors)
        {
            // What the sensors reveal of a nonlinear model depends on where it is.
            if (system.FirstCurved is null)
            {
                draft.Report.Try(position, () => HiddenModes.Check(draft, system.Equations, sensors, position));
            }

            if (!isDisturbed && integral is null && sensors.TrueForAll(sensor => sensor.Noise is not null))
            {
                draft.Report.Warn(Code.IgnoredSensors, position,
                    "No disturbance acts on the model, so the filter will come to trust it alone and ignore the noisy sensors. Add a disturbance to an equation, or 'integral 0.1' to the model.");
            }
        }

        return new ModelBlock(system, sensors, integral);
    }
}
