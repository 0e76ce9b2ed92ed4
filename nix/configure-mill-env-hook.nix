{ makeSetupHook }: makeSetupHook { name = "configure-mill-env-hook"; } ./hooks/configure-mill-env.sh
