using System.Runtime.InteropServices;

namespace MsrLearner.MLNet.Cli;

/// <summary>A bare Linux has no ICU, and .NET stops at once unless it is told to do without.</summary>
internal static class UnicodeLibrary
{
    // Those that .NET itself looks for.
    private const int OldestVersion = 60;
    private const int NewestVersion = 90;

    /// <summary>Must come before anything that reads a culture.</summary>
    public static void DoWithoutIfAbsent()
    {
        if (OperatingSystem.IsLinux() && !IsInstalled())
        {
            AppContext.SetSwitch("System.Globalization.Invariant", true);
        }
    }

    private static bool IsInstalled()
    {
        for (int version = NewestVersion; version >= OldestVersion; version--)
        {
            if (NativeLibrary.TryLoad("libicui18n.so." + version, out _))
            {
                return true;
            }
        }

        return false;
    }
}
