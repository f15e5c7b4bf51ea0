using System.Runtime.InteropServices;
using StochDsl.Runtime;

namespace StochDsl.Native;

/// <summary>The functions of the header, which describes them. None throws.</summary>
public static class Library
{
    private const int Done = 0;

    public static nint Create(Recipe recipe, nint modelPath) => Sessions.Add(() => recipe.Create(Marshal.PtrToStringUTF8(modelPath)));

    public static void Destroy(nint handle) => Sessions.Remove(handle);

    public static nint GetLastError() => LastError.Address;

    /// <summary>A step's statuses count from 0 for optimal.</summary>
    public static int CodeOf(SolveStatus status) => status - SolveStatus.Optimal;

    public static int Step(nint handle, nint measured, nint input) => Sessions.Call(handle, (measured, input), static (session, call) =>
    {
        Span<double> readings = Foreign.Array<double>(call.measured, session.Controller.MeasurementNames.Count);
        return CodeOf(session.Step(readings, Foreign.Array<double>(call.input, session.Controller.InputNames.Count)));
    });

    public static int SetApplied(nint handle, nint input) => Sessions.Call(handle, input, static (session, input) =>
    {
        session.Controller.SetAppliedInput(Foreign.Array<double>(input, session.Controller.InputNames.Count));
        return Done;
    });

    public static int SetManual(nint handle, nint names, int count) => Sessions.Call(handle, (names, count), static (session, call) =>
    {
        session.Controller.SetManual([.. Foreign.Array<nint>(call.names, call.count).ToArray().Select(Foreign.Text)]);
        return Done;
    });

    public static int SetParam(nint handle, nint name, nint values, int count) =>
        Sessions.Call(handle, (name, values, count), static (session, call) =>
        {
            session.Controller.SetParam(session.NameAt(call.name), Foreign.Array<double>(call.values, call.count));
            return Done;
        });

    public static int GetParam(nint handle, nint name, nint values, int capacity) =>
        Sessions.Call(handle, (name, values, capacity), static (session, call) =>
            Foreign.Copy(session.Controller.GetParam(session.NameAt(call.name)), call.values, call.capacity));

    public static int SetPreview(nint handle, nint name, nint following, int count) =>
        Sessions.Call(handle, (name, following, count), static (session, call) =>
        {
            session.Controller.SetPreview(session.NameAt(call.name), Foreign.Array<double>(call.following, call.count));
            return Done;
        });

    public static int GetPlan(nint handle, nint name, nint mean, nint std, int capacity) =>
        Sessions.Call(handle, (name, mean, std, capacity), static (session, call) =>
        {
            SignalPlan signal = session.Controller.Plan[session.NameAt(call.name)];
            if (session.Controller.Plan.Status == SolveStatus.NotSolved)
            {
                return 0;
            }

            Foreign.Copy(signal.Std, call.std, call.capacity);
            return Foreign.Copy(signal.Mean, call.mean, call.capacity);
        });

    public static int GetAlerts(nint handle, nint alerts, int count) => Sessions.Call(handle, (alerts, count), static (session, call) =>
    {
        Span<ForeignAlert> room = Foreign.Array<ForeignAlert>(call.alerts, call.count);
        ReadOnlySpan<Alert> all = session.Controller.GetAlerts();
        for (int index = 0; index < Math.Min(all.Length, room.Length); index++)
        {
            room[index] = new ForeignAlert((int)all[index].Kind, Foreign.Lasting(all[index].Signal));
        }

        return all.Length;
    });

    public static int SetTimeBudget(nint handle, double seconds) => Sessions.Call(handle, seconds, static (session, seconds) =>
    {
        session.Controller.TimeBudget = seconds >= TimeSpan.MaxValue.TotalSeconds / 2 ? Timeout.InfiniteTimeSpan
            : seconds >= 0 ? TimeSpan.FromSeconds(seconds)
            : throw new ArgumentException($"A time budget cannot be {seconds}. Pass seconds, or infinity for none.");
        return Done;
    });

    public static int Reset(nint handle) => Sessions.Call(handle, 0, static (session, _) =>
    {
        session.Controller.Reset();
        return Done;
    });

    public static int SaveState(nint handle, nint path) => Sessions.Call(handle, path, static (session, path) =>
    {
        session.Controller.SaveState(Foreign.Text(path));
        return Done;
    });

    public static int RestoreState(nint handle, nint path) => Sessions.Call(handle, path, static (session, path) =>
        session.Controller.RestoreState(Foreign.Text(path)) ? Done : 1);

    /// <summary>The header's struct.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct ForeignAlert(int Kind, nint Signal);
}
